"""A recording as an app receives it: Q15, at the app's rate."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import soxr

from biohush_host.errors import InputError
from biohush_host.job import Samples
from biohush_host.recordings.capture import MV
from biohush_host.recordings.recording import Recording
from biohush_host.recordings.source import (
    CHUNK_FRAMES,
    FITTED_PEAK,
    FULL_SCALE_UNIT,
    Q15_ONE,
    Q15_UNIT,
    Values,
)


class Level(NamedTuple):
    """An input's own units: the ADC's full scale in them, and the offset that the input lost."""

    unit: str = FULL_SCALE_UNIT
    full_scale: float = 1.0
    offset: float = 0.0


class Feed:
    """A recording, scaled and resampled for an app.

    Audio and the board's own recordings keep their level. Anything else loses its offset, and
    is multiplied by `scale` (Q15 counts per input unit) or else fitted to the ADC's range.

    All channels share one scale, so their relative levels survive. `clipped` counts the samples
    that the latest pass over `chunks` had to limit.
    """

    def __init__(self, recording: Recording, rate_hz: float, scale: float | None = None) -> None:
        self.recording = recording
        self.rate_hz = rate_hz
        self.frames = max(1, math.floor(recording.frames * rate_hz / recording.rate_hz + 0.5))
        self.unit = recording.units[0]
        self.clipped = 0
        self.scale_given = scale is not None
        self.offsets: Values = np.zeros(len(recording.names))
        if recording.board_scale:
            self.scale = recording.board_scale
        else:
            self.offsets, peak = _offsets_and_peak(recording)
            self.scale = scale or (FITTED_PEAK * Q15_ONE / peak if peak else 1.0)

    def chunks(self) -> Iterator[Samples]:
        """Exactly `frames` samples, shaped [frames, channels], a bounded number at a time."""
        self.clipped = 0
        chunks: Iterator[Values] = (
            (chunk - self.offsets) * self.scale for chunk in self.recording.chunks()
        )
        if self.rate_hz != self.recording.rate_hz:
            chunks = self._resample(chunks)
        for chunk in chunks:
            counts = np.rint(chunk)
            limited = np.clip(counts, -Q15_ONE, Q15_ONE - 1)
            self.clipped += int(np.count_nonzero(limited != counts))
            if len(limited):
                yield limited.astype(np.int64)

    def read(self) -> Samples:
        """All the samples at once, for a recording that fits in memory."""
        return np.concatenate(list(self.chunks()))

    def level(self) -> Level:
        """How to turn the first channel back into what the recording holds."""
        if (capture := self.recording.capture) and capture.in_mv:
            return Level(MV, Q15_ONE / capture.counts_per_mv)
        if self.unit == Q15_UNIT:
            return Level()
        return Level(self.unit, Q15_ONE / self.scale, float(self.offsets[0]))

    def _resample(self, chunks: Iterator[Values]) -> Iterator[Values]:
        source_hz, channels = self.recording.rate_hz, len(self.offsets)
        resampler = soxr.ResampleStream(source_hz, self.rate_hz, channels, dtype="float64")
        piece = math.ceil(CHUNK_FRAMES * source_hz / self.rate_hz)  # upsampling stays bounded too
        left = self.frames
        for chunk in chunks:
            for start in range(0, len(chunk), piece):
                made = resampler.resample_chunk(np.ascontiguousarray(chunk[start : start + piece]))
                yield made[:left]
                left -= min(left, len(made))
        tail = resampler.resample_chunk(np.empty((0, channels)), last=True)[:left]
        yield np.pad(tail, ((0, left - len(tail)), (0, 0)))


def _offsets_and_peak(recording: Recording) -> tuple[Values, float]:
    """Each channel's mean, and the furthest that any channel strays from its own."""
    total = np.zeros(len(recording.names))
    low, high = total + np.inf, total - np.inf
    with np.errstate(over="ignore", invalid="ignore"):
        for chunk in recording.chunks():
            total += chunk.sum(axis=0)
            low, high = np.minimum(low, chunk.min(axis=0)), np.maximum(high, chunk.max(axis=0))
        mean = np.clip(total / recording.frames, low, high)  # exact for a flat channel
        peak = float(np.maximum(high - mean, mean - low).max())
    if not (np.isfinite(total).all() and math.isfinite(peak)):
        raise InputError(f"{recording.path}: its values are too large to be a signal: check them")
    return mean, peak
