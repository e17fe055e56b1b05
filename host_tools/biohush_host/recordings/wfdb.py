"""PhysioNet's WFDB records: a `.hea` header, and the signal files that it names."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from biohush_host.errors import InputError
from biohush_host.recordings.audio import AudioSource
from biohush_host.recordings.source import CHUNK_FRAMES, Channel, Hints, Source, Stream, Values

HEADER_SUFFIX = ".hea"
_MAX_HEADER_BYTES = 1 << 20
_READ_FRAMES = 4 * CHUNK_FRAMES  # the library parses the header again at each read
_HOLTER_LEADS = 2


def signal_files(header: Path) -> list[str]:
    """The names of the files that hold a record's samples."""
    with header.open(encoding="latin-1") as file:
        lines = [line.split() for line in file.read(_MAX_HEADER_BYTES).splitlines()]
    return [words[0] for words in lines if words and not words[0].startswith("#")][1:]


def header_for(path: Path) -> Path | None:
    """The header of the record that `path` names, is, or holds the samples of."""
    if path.suffix == HEADER_SUFFIX:
        return path
    if not path.exists():
        named = path.with_name(path.name + HEADER_SUFFIX)
        return named if named.is_file() else None
    beside = path.with_suffix(HEADER_SUFFIX)
    return beside if beside.is_file() and path.name in signal_files(beside) else None


def open_record(header: Path, hints: Hints) -> Source:
    """A record whose samples are in a WAV file is that audio, with the header's channel names."""
    record = WfdbSource(header, hints)
    files = set(signal_files(header))
    if len(files) != 1 or not (name := files.pop()).lower().endswith(".wav"):
        return record
    audio = AudioSource(header.with_name(Path(name).name), hints)
    for place, named in enumerate(record.channels[: len(audio.channels)]):
        audio.channels[place] = replace(audio.channels[place], name=named.name)
    return audio


class WfdbSource(Source):
    """A reader of one WFDB record."""

    def __init__(self, path: Path, hints: Hints) -> None:
        super().__init__(path, hints)
        self._name = str(path.absolute().with_suffix(""))
        with self._library() as wfdb:
            header = wfdb.rdheader(self._name)
            self.check_channel_count(header.n_sig)
            # Only a header that leaves out the length makes it necessary to read all the samples.
            self._frames = header.sig_len or wfdb.rdrecord(self._name, physical=False).sig_len
            self._sized = bool(header.sig_len)
            start = (
                wfdb.rdrecord(self._name, sampto=min(2, self._frames)) if self._sized else header
            )
            self._per_frame = [count or 1 for count in start.samps_per_frame]
            self._rate_hz = float(header.fs)
            self.channels = [
                Channel(name or f"ch{number}", unit or "")
                for number, (name, unit) in enumerate(
                    zip(start.sig_name, start.units, strict=True), 1
                )
            ]
        # In two-lead Holter databases such as MIT-BIH, the beat labels follow the first lead.
        # But where only the second is called an ECG, as beside a PCG, the first is not a lead.
        called_ecg = ["ECG" in channel.name.upper() for channel in self.channels]
        self.first_is_main = len(called_ecg) == _HOLTER_LEADS and called_ecg != [False, True]

    def stream(self, picked: Sequence[int]) -> Stream:
        rate_hz = self.stated_rate([self._rate_hz * self._per_frame[place] for place in picked])
        frames = self._frames * self._per_frame[picked[0]]
        return Stream(rate_hz, frames, lambda: self._read(picked))

    def _read(self, picked: Sequence[int]) -> Iterator[Values]:
        distinct = sorted(set(picked))
        size = _READ_FRAMES if self._sized else self._frames
        for start in range(0, self._frames, size):
            stop = min(start + size, self._frames) if self._sized else None
            with self._library() as wfdb:
                record = wfdb.rdrecord(self._name, start, stop, distinct, smooth_frames=False)
            yield np.column_stack([record.e_p_signal[distinct.index(place)] for place in picked])

    @contextmanager
    def _library(self) -> Iterator[Any]:
        """The wfdb package, which meets a bad record with exceptions of every kind."""
        try:
            import wfdb
        except ImportError:
            raise self.error('WFDB needs an extra: pip install "biohush[formats]"') from None
        try:
            yield wfdb
        except InputError:
            raise
        except FileNotFoundError as error:
            name = Path(error.filename or "").name
            raise self.error(f"its signal file {name} is missing: put it beside it") from None
        except Exception:
            raise self.error(
                "the WFDB header is damaged or its signal file is cut short: fetch it again"
            ) from None
