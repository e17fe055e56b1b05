"""Recording a live stream so that the file is sound at every moment."""

from __future__ import annotations

import os
import time
from contextlib import suppress
from pathlib import Path
from typing import Self

import numpy as np

from biohush_host.errors import InputError
from biohush_host.files.replace import writing
from biohush_host.link.timeline import Block, Item, Missing
from biohush_host.recordings.capture import MV, Capture, Mark, marks_path
from biohush_host.recordings.source import CHUNK_FRAMES, Q15_UNIT
from biohush_host.recordings.write.cells import csv_row
from biohush_host.recordings.write.edf import EdfEncoder
from biohush_host.recordings.write.encoder import Encoder, Signals
from biohush_host.recordings.write.events import EVENTS_HEADER, event_row
from biohush_host.recordings.write.output import output_format
from biohush_host.recordings.write.table import CsvEncoder
from biohush_host.recordings.write.wav import WavEncoder

_TO_DISK_S = 0.5  # how often the system is made to store what it has been given


def recording_files(path: Path) -> list[Path]:
    """EDF+ holds its own marks. WAV and CSV have an events file beside them."""
    return [path] if output_format(path) == ".edf" else [path, marks_path(path)]


def check_destination(path: Path, overwrite: bool) -> None:
    """Refuse now, before the board is disturbed, what `Recorder` would refuse later."""
    for file in recording_files(path):
        if file.is_dir() or not os.access(file.parent, os.W_OK):
            raise InputError(f"cannot write {file}: name a file in a folder that you can write to")
        if os.path.lexists(file) and not overwrite:
            raise InputError(f"{file} exists already: pick another name, or add --overwrite")


class Recorder:
    """A writer of a live stream's samples and events.

    After each `commit` the files open as they stand. If a write fails, they return to that.
    """

    def __init__(self, path: Path, capture: Capture, overwrite: bool = False) -> None:
        check_destination(path, overwrite)
        self.path = path
        self._rate_hz = capture.rate_hz
        self._files: list[_GrowingFile] = []
        self._stored_at = time.monotonic()
        self._committed_frames = 0
        with writing(path):
            try:
                self._start(capture, overwrite)
            except BaseException:
                for file in self._files:
                    file.roll_back()
                    file.path.unlink()
                raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def handle(self, items: list[Item]) -> None:
        try:
            for item in items:
                self._write(item)
            self._commit()
        except OSError as error:
            raise self._fail(error) from None

    def close(self) -> None:
        try:
            if self._files:
                self._encoder.finish()
            for file in self._files:
                file.commit(to_disk=True)
            while self._files:
                self._files.pop().stream.close()
        except OSError as error:
            raise self._fail(error) from None

    def _start(self, capture: Capture, overwrite: bool) -> None:
        for path in recording_files(self.path):
            if overwrite:
                path.unlink(missing_ok=True)
            self._files.append(_GrowingFile(path))
        unit, scale = (MV, capture.counts_per_mv) if capture.in_mv else (Q15_UNIT, 1)
        stream, signals = self._files[0].stream, Signals(self._rate_hz, capture.names, unit, scale)
        self._encoder: Encoder
        if output_format(self.path) == ".edf":
            self._encoder = EdfEncoder.live(stream, signals)
        else:
            as_wav = output_format(self.path) == ".wav"
            self._encoder = (
                WavEncoder(stream, signals)
                if as_wav
                else CsvEncoder(stream, signals, flag_gaps=True)
            )
            self._files[1].stream.write(csv_row(EVENTS_HEADER))
        for mark in capture.opening_marks():
            self._mark(mark)
        self._commit()

    def _write(self, item: Item) -> None:
        if isinstance(item, Block) and np.isnan(item.raw).any():
            self._encoder.write_output(item.clean)
        elif isinstance(item, Block):
            self._encoder.write(item.data)
        elif isinstance(item, Mark):
            self._mark(item)
        elif isinstance(item, Missing):
            self._mark(Mark(item.sample / self._rate_hz, item.cause, str(item.length)))
            for done in range(0, item.length, CHUNK_FRAMES):
                self._encoder.write_gap(min(CHUNK_FRAMES, item.length - done))
        if self._encoder.frames - self._committed_frames >= _TO_DISK_S * self._rate_hz:
            self._commit()  # a backlog must not put more than the last second at risk

    def _mark(self, mark: Mark) -> None:
        if isinstance(self._encoder, EdfEncoder):
            self._encoder.mark(mark)
        else:
            self._files[1].stream.write(event_row(*mark))

    def _commit(self) -> None:
        """Marks go first, so that no placeholder is ever in the file without its mark."""
        to_disk = time.monotonic() - self._stored_at >= _TO_DISK_S
        for file in self._files[1:]:
            file.commit(to_disk)
        self._encoder.sync()
        self._files[0].commit(to_disk)
        self._committed_frames = self._encoder.frames
        if to_disk:
            self._stored_at = time.monotonic()

    def _fail(self, error: OSError) -> InputError:
        while self._files:
            self._files.pop().roll_back()
        return InputError(
            f"stopped recording ({(error.strerror or str(error)).lower()}); {self.path} keeps "
            f"about {self._committed_frames / self._rate_hz:.1f} s: make room and record again"
        )


class _GrowingFile:
    """A file that is appended to, and can be rolled back to its last commit."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.stream = path.open("xb")
        self._sound_bytes = 0

    def commit(self, to_disk: bool) -> None:
        self.stream.flush()
        self._sound_bytes = self.stream.tell()
        if to_disk:
            os.fsync(self.stream.fileno())

    def roll_back(self) -> None:
        """Close, and cut off whatever was half written since the last commit."""
        with suppress(OSError):
            self.stream.close()
        with suppress(OSError):
            os.truncate(self.path, self._sound_bytes)
