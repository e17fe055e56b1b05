"""A block of EMG reduced to the few numbers that swallow detection needs."""

from array import array
from math import frexp, ldexp, sqrt

from ulab import numpy as np

from biohush.kernels.samples import NEAR_RAIL
from biohush.stages.biquad import Cascade

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from biohush.kernels.calls import Calls
    from biohush.settings import Tables

PARTS = 4  # blocks that are measured at once

# As in `biohush.apps.swallow.kernels.emg`.
BLOCK = 16
_SQUARE_SHIFT = 6
_WINDOW = 60
_PAST = 20
_HALF_CYCLE = 9

# As in `biohush.apps.swallow.kernels.periodic`.
_REMEMBERED = 128
_SHORTEST_LAG = 13
_LONGEST_LAG = 32
_SLOW_LAG = 3
_PERFECT_MATCH = 64

_LARGE = 24_000  # while no sample is this large, `offset` cannot matter, and is given as 0
_QUARTIC_BITS = 24
_LENGTH = PARTS * BLOCK
_BY_PART = (PARTS, BLOCK)
_MEAN = np.ones(BLOCK) / BLOCK
_THIRD = np.array([1 / 3])  # a plain float would be made into an array at each use
_NONE = [0.0] * PARTS


def _means(parts: np.ndarray) -> "list[float]":
    means: list[float] = np.dot(parts, _MEAN).tolist()
    return means


class _Comb:
    """A signal's latest samples, with views of them by part at the delays that cancel mains."""

    def __init__(self) -> None:
        samples = np.zeros(_PAST + _LENGTH)
        self._past, self._newest, self._block = samples[:_PAST], samples[_LENGTH:], samples[_PAST:]
        self.now, self.half_cycle_ago, self._ago_16, self._ago_17, self._ago_20 = (
            samples[_PAST - delay : _PAST - delay + _LENGTH].reshape(_BY_PART)
            for delay in (0, _HALF_CYCLE, 16, 17, _PAST)
        )

    def residues(self, block: np.ndarray) -> "tuple[list[float], list[float]]":
        """Take in a block. Return each part's mean magnitude with 50 Hz cancelled, and with 60."""
        self._past[:] = self._newest
        self._block[:] = block
        sixty = self._ago_16 - self._ago_17
        sixty *= _THIRD
        sixty += self._ago_17
        sixty -= self.now
        return _means(abs(self.now - self._ago_20)), _means(abs(sixty))


class Meter:
    """The swallow app's filters and measurements: `biohush.apps.swallow.meter` in ulab.

    Its `calls` take PARTS blocks at once, and each `read` sets the figures of the next one. `band`
    holds all of them, from 15 to 350 Hz. Collecting ulab's garbage takes as long as its arithmetic,
    so this makes as few arrays and views as it can.
    """

    def __init__(self, table: "Tables") -> None:
        self._band = array("h", [0] * _LENGTH)
        self.band: Any = np.frombuffer(self._band, dtype=np.int16)
        self._band_pass = Cascade(table["band"], _LENGTH)
        self._high_pass: Any = Cascade(table["fast"], _LENGTH)
        self._raw_comb, self._high_comb = _Comb(), _Comb()
        self._filled = self._partial = 0
        self._history = history = np.zeros(_REMEMBERED + _LENGTH)
        self._older, self._kept = history[:_REMEMBERED], history[_LENGTH:]
        self._latest = history[_REMEMBERED:]

    def calls(self, raw: "Any", clean: "Any") -> "Calls":
        return [(self._process, raw, clean)]

    def _process(self, raw: "Any", clean: "Any") -> None:
        self._part = 0
        self._before = self._band[-2], self._band[-1]
        self._band_pass.process(clean, self.band)
        high, comb = self._high_comb, self._raw_comb
        large = np.max(raw) >= _LARGE or np.min(raw) <= -_LARGE
        self._older[:] = self._kept
        self._latest[:] = self._high_pass.floats(clean)
        self._figures = (
            high.residues(self._latest),
            comb.residues(raw),
            _means(abs(high.now)),
            _means(abs(comb.now - comb.half_cycle_ago)),
            _means(comb.now) if large else _NONE,
            _means((abs(comb.now) >= NEAR_RAIL) * float(BLOCK)) if large else _NONE,
        )

    def read(self) -> None:
        part = self._part
        self._part = part + 1
        high, raw, magnitudes, hums, offsets, clipped = self._figures
        self._start = part * BLOCK
        magnitude, combed = int(magnitudes[part]), int(min(high[0][part], high[1][part]))
        self.level = level = min(magnitude, combed)
        self.combed_out = magnitude - level
        self.aperiodic = aperiodic = int(min(raw[0][part], raw[1][part]))
        self.hum_like = magnitude > 2 * combed or 2 * level > 3 * aperiodic
        self.hum, self.offset = int(hums[part]), int(offsets[part])
        self.clipped = int(clipped[part])

    def measure_band(self) -> None:
        """As the viper meter's, but in plain floats, which do not allocate."""
        band, start = self._band, self._start
        first, second = (band[start - 2], band[start - 1]) if start else self._before
        older, old = float(first * first) ** 2, float(second * second) ** 2
        peak, squares, quartic = 0.0, 0.0, 0.0
        for at in range(start, start + BLOCK):
            square = float(band[at])
            square *= square
            if square > peak:
                peak = square
            squares += square
            square *= square
            quartic += square - older if square > older else older - square
            older, old = old, square
        self.peak, self.squares = round(sqrt(peak)), int(ldexp(squares, -_SQUARE_SHIFT))
        self.quartic_shift = max(frexp(quartic)[1] - _QUARTIC_BITS, 0)
        self.quartic = int(ldexp(quartic, -self.quartic_shift))

    def periodicity(self, blocks: int) -> int:
        end = _REMEMBERED + self._start + BLOCK
        x: Any = self._history[end - blocks * BLOCK : end]
        energy, size, best = 2 * np.dot(x, x), np.sum(abs(x)) / len(x), 0.0
        rest = x[BLOCK + _PAST :] - x[BLOCK:-_PAST]
        rest = 3 * rest[17:] - rest[1:-16] - 2 * rest[:-17]
        if 6 * size * size * len(x) < energy or 2 * np.sum(abs(rest)) < 5 * size * len(rest):
            return _PERFECT_MATCH
        for lag in range(1, _LONGEST_LAG + 1):
            energy -= x[lag - 1] ** 2 + x[-lag] ** 2
            if lag >= _SHORTEST_LAG or lag == _SLOW_LAG:
                best = max(best, np.dot(x[lag:], x[:-lag]) / (energy + 128))
        return int(128 * best)

    def window_squares(self) -> int:
        band, filled, partial, ended = self._band, self._filled, self._partial, -1
        for at in range(self._start, self._start + BLOCK):
            value = band[at]
            partial += value * value >> _SQUARE_SHIFT
            filled += 1
            if filled == _WINDOW:
                ended, filled, partial = partial, 0, 0
        self._filled, self._partial = filled, partial
        return ended
