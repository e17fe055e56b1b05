"""Telling a file's format from its content, and opening it."""

from __future__ import annotations

import stat
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from biohush_host.errors import InputError
from biohush_host.recordings import edf_format, wfdb
from biohush_host.recordings.advice import also_in_python
from biohush_host.recordings.arrays import NPY_MAGIC, open_npy
from biohush_host.recordings.audio import AudioSource
from biohush_host.recordings.capture import Capture, read_capture
from biohush_host.recordings.choose import Asked, choose_channels
from biohush_host.recordings.edf import EdfSource
from biohush_host.recordings.matlab import MAT_MAGIC, open_mat
from biohush_host.recordings.recording import Recording
from biohush_host.recordings.source import FULL_SCALE_UNIT, Channel, Hints, NotARecording, Source
from biohush_host.recordings.text.reader import TextSource
from biohush_host.recordings.unread import unread_format

_AUDIO_MAGIC = (b"RIFF", b"RIFX", b"RF64", b"riff", b"fLaC", b"OggS", b"FORM", b"caff", b".snd")
_AUDIO_SUFFIXES = (".wav", ".flac", ".ogg", ".oga", ".opus", ".aif", ".aiff", ".mp3")
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".log", ".asc")
_ARRAY_SUFFIXES = (".npy", ".mat")
_RECORDING_SUFFIXES = (
    *(*_AUDIO_SUFFIXES, *_TEXT_SUFFIXES, *_ARRAY_SUFFIXES),
    *(".edf", ".bdf", wfdb.HEADER_SUFFIX),
)
_ANNOTATION_SUFFIXES = (".atr", ".qrs", ".ari", ".ann")


def open_recording(
    path: str | Path,
    rate_hz: float | None = None,
    channels: Asked = None,
    wanted: range | None = None,
    *,
    gaps: Literal["fill", "join"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
    outliers: Literal["mend", "keep"] = "mend",
    fit: bool = False,
) -> Recording:
    """Open `channels` (names, or numbers from 1) of a file; by default, all its signals.

    `wanted` is how many channels the caller can take. The other arguments settle what a file may
    leave open, as the command-line options of the same names do. With `fit`, audio is not taken
    at its own level, but scaled by `Feed` as any other input is.
    """
    hints = Hints(rate_hz, gaps, decimal, encoding, outliers, fit)
    try:
        recording = open_file(Path(path), hints, channels, wanted)
    except InputError as error:
        raise type(error)(also_in_python(str(error))) from None
    recording.notes[:] = map(also_in_python, recording.notes)
    return recording


def open_file(path: Path, hints: Hints, channels: Asked, wanted: range | None) -> Recording:
    """As `open_recording`, with advice for the command line alone."""
    try:
        with np.errstate(all="ignore"):  # absurd values overflow on their way to being refused
            source = _open_source(path, hints)
            capture = _find_capture(source)
            return Recording(source, choose_channels(source, channels, wanted), capture)
    except OSError as error:
        reason = (error.strerror or str(error)).lower()
        raise InputError(f"cannot read {path} ({reason}): check the name") from None


def list_recordings(folder: Path) -> list[Path]:
    """The recordings in a folder and below, each once, without their labels and notes."""
    return [
        path
        for path in sorted(folder.rglob("*"))
        if path.suffix.lower() in _RECORDING_SUFFIXES
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
        and path.is_file()
        and _is_recording(path)
    ]


def _is_recording(path: Path) -> bool:
    """A file that is damaged or ambiguous counts: its error should be seen, not skipped."""
    try:
        if path.suffix == wfdb.HEADER_SUFFIX:
            return not any(name.lower().endswith(".wav") for name in wfdb.signal_files(path))
        if path.suffix.lower() in _TEXT_SUFFIXES + _ARRAY_SUFFIXES:
            return wfdb.header_for(path) is None and bool(_open_source(path, Hints()))
    except NotARecording:
        return False
    except (InputError, OSError):
        pass
    return True


def _open_source(path: Path, hints: Hints) -> Source:
    if path.is_dir():
        raise InputError(f"{path} is a folder: name a recording in it")
    if path.exists() and not stat.S_ISREG(path.stat().st_mode):
        raise InputError(f"{path} is a pipe or a device, and must be read twice: save it to a file")
    if path.suffix.lower() not in _AUDIO_SUFFIXES and (header := wfdb.header_for(path)):
        header.stat()
        return wfdb.open_record(header, hints)
    with path.open("rb") as file:
        head = file.read(edf_format.PART_BYTES)
    if not head:
        raise InputError(f"{path}: the file is empty: record or export it again")
    if _is_edf(path, head):
        return EdfSource(path, hints)
    if head.startswith(_AUDIO_MAGIC) and not head.isascii():
        return AudioSource(path, hints)
    if advice := unread_format(path, head):
        raise NotARecording(f"{path}: {advice}")
    if head.startswith(NPY_MAGIC):
        return open_npy(path, hints)
    if head.startswith(MAT_MAGIC) or (path.suffix.lower() == ".mat" and b"\0" in head):
        return open_mat(path, hints)
    if path.suffix.lower() in _ANNOTATION_SUFFIXES:
        raise NotARecording(
            f"{path}: it holds WFDB annotations, not samples: give {path.stem}{wfdb.HEADER_SUFFIX}"
        )
    if path.suffix.lower() in _AUDIO_SUFFIXES:
        return AudioSource(path, hints)
    return TextSource(path, hints)


def _is_edf(path: Path, head: bytes) -> bool:
    """A table padded with spaces can start as EDF does, but it soon has a line end."""
    marked = head.startswith((edf_format.EDF_MAGIC, edf_format.BDF_MAGIC))
    return path.suffix.lower() in (".edf", ".bdf") or (marked and b"\n" not in head)


def _find_capture(source: Source) -> Capture | None:
    """What `biohush monitor` noted about this file. Its inputs, if any, are read by default."""
    capture = read_capture(source.path, source.marks())
    if capture is None:
        return None
    if source.full_scale and len(source.channels) == len(capture.names):
        source.channels = [Channel(name, FULL_SCALE_UNIT) for name in capture.names]
    if not {channel.name for channel in source.channels} >= set(capture.names):
        return None  # the events file was left by an earlier recording of the same name
    source.verbatim = True
    signals = capture.inputs or [capture.output]
    source.channels = [replace(it, signal=it.name in signals) for it in source.channels]
    if lack := capture.lacks_inputs():
        source.notes.append(lack)
    if gaps := capture.lost + capture.dropped:
        source.notes.append(f"{sum(gap.length for gap in gaps)} of its samples stand for lost ones")
    return capture
