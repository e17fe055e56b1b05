"""A model of a front end, from its file: its gain, its band, its noise and its rails."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator

import numpy as np
import scipy

from biohush_host.apps.checks import expected_of
from biohush_host.dsp.samples import Floats, Samples
from biohush_host.job import Job
from biohush_host.toolchain.boards import Board
from biohush_host.toolchain.boards.front_ends import FrontEnd
from biohush_host.toolchain.boards.levels import Levels

LOUDEST_DB_SPL = 102  # taken for a sine that fills a sound file
_ONE_PASCAL_DB_SPL = 94
_FULL_SCALE = 32768
_TOP = 0.45  # of the rate: a corner above this is left out


def _pascals(db_spl: float) -> float:
    return float(10 ** ((db_spl - _ONE_PASCAL_DB_SPL) / 20))


def sound(samples: Samples, loudest_db_spl: float = LOUDEST_DB_SPL) -> Floats:
    """A sound file's Q15 samples, in pascals."""
    return np.asarray(samples / _FULL_SCALE * np.sqrt(2) * _pascals(loudest_db_spl))


def example(board: Board, job: Job) -> Iterator[Floats]:
    """The app's example signal at the pins, over and over, at the level of a real person's."""
    samples, front_end = job.example(), board.front_end(job.app)
    if not front_end.modelled:
        return itertools.repeat(unscaled(board, job, job.digitise(samples)))
    in_mv = samples / _FULL_SCALE * expected_of(job.app).example_mv
    return respond(board, job, itertools.repeat(sound(samples) if front_end.hears else in_mv))


def unscaled(board: Board, job: Job, samples: Samples) -> Floats:
    """What at the pins would give the app `samples`, once the board has applied its own gain."""
    if board.front_end(job.app).i2s:
        return np.asarray(samples / 2 ** (job.settings["mic_gain"] // 6))
    levels = board.levels(job.app)
    low, high = (levels and levels.span) or (-_FULL_SCALE, _FULL_SCALE)
    return np.rint(low + (samples + _FULL_SCALE) * (high - low) / (2 * _FULL_SCALE))


def respond(board: Board, job: Job, chunks: Iterable[Floats], seed: int = 0) -> Iterator[Floats]:
    """From mV at the electrodes, or pascals, to Q15 of the converter's range, at the job's rate."""
    front_end, rate_hz = board.front_end(job.app), job.shape.rate_hz
    levels = Levels(front_end, board.chip)
    lowest_v, highest_v = front_end.rails_v
    random = np.random.default_rng(seed)
    noise = _pascals(front_end.noise_db_spl) if front_end.hears else front_end.noise_uv / 1000
    band = _Filter(_band(front_end, rate_hz))
    at_pin = _Filter([] if front_end.i2s else _corner(1, levels.network.corner_hz, "low", rate_hz))
    for chunk in chunks:
        passed = band.run(chunk) + random.normal(0, noise, chunk.shape)
        sensed = passed * (10 ** (front_end.sensitivity_db / 20) if front_end.hears else 1e-3)
        if front_end.i2s:
            yield sensed * _FULL_SCALE / np.sqrt(2)  # its sensitivity is that of a sine's peak
        else:
            output_v = np.clip(
                front_end.rest_v + (front_end.gain or 1) * sensed, lowest_v, highest_v
            )
            yield np.rint(levels.reading(at_pin.run(output_v)))


def _band(front_end: FrontEnd, rate_hz: int) -> list[Floats]:
    corners = zip(front_end.band_hz, ("high", "low"), strict=False)
    return [row for hz, kind in corners for row in _corner(front_end.order, hz, kind, rate_hz)]


def _corner(order: int, hz: float, kind: str, rate_hz: int) -> list[Floats]:
    if hz >= _TOP * rate_hz:
        return []
    return list(scipy.signal.butter(order, hz, kind, fs=rate_hz, output="sos"))


class _Filter:
    """Second-order sections that start as if their first input had always been there."""

    def __init__(self, sections: list[Floats]) -> None:
        self._sections = sections
        self._state: Floats | None = None

    def run(self, chunk: Floats) -> Floats:
        if not self._sections:
            return chunk
        if self._state is None:
            self._state = scipy.signal.sosfilt_zi(self._sections)[..., np.newaxis] * chunk[0]
        passed, self._state = scipy.signal.sosfilt(self._sections, chunk, axis=0, zi=self._state)
        return np.asarray(passed)
