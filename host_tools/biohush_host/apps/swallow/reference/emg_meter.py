"""Exact integer model of what the swallow app measures in a block, and of FWTS.

Firmware: `biohush.apps.swallow.fwts`, `biohush.apps.swallow.detectors`.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from biohush.apps.swallow.spec import BLOCK
from biohush_host.dsp.reference.biquad import Cascade
from biohush_host.dsp.samples import NEAR_RAIL, Samples

if TYPE_CHECKING:
    from biohush.settings import Tables

WINDOW = 60
SQUARE_SHIFT = 6
PAST, SIXTY, HALF_CYCLE = 20, 16, 9
RING = 128
SLOW_LAG, SHORTEST_LAG, LONGEST_LAG = 3, 13, 32
LAGS = (SLOW_LAG, *range(SHORTEST_LAG, LONGEST_LAG + 1))


class Reading(NamedTuple):
    """The measurements of one block, as in `biohush.apps.swallow.meter`.

    `squares` is in units of 64, and `quartic` is (mantissa, exponent). `history` is the signal
    above 100 Hz, up to this block's end.
    """

    band: Samples
    history: Samples
    level: int
    combed_out: int
    hum_like: bool
    hum: int
    aperiodic: int
    offset: int
    clipped: int
    peak: int
    squares: int
    quartic: tuple[int, int]


class Meter:
    """The filters and comb filters that make a `Reading` of each block."""

    def __init__(self, tables: Tables) -> None:
        self.band_pass, self.high_pass = Cascade(tables["band"]), Cascade(tables["fast"])
        self.past = np.zeros((3, PAST), np.int64)
        self.unwindowed = np.empty(0, np.int64)
        self.history = np.zeros(RING, np.int64)

    def read(self, raw: Samples, clean: Samples) -> list[Reading]:
        """A reading for each block. Arrays here are shaped [..., block, sample]."""
        filtered = [raw, self.high_pass.process(clean), self.band_pass.process(clean)]
        history = np.concatenate([self.history, filtered[1]])
        self.history = history[-RING:]
        recent = np.hstack([self.past, filtered])
        self.past = recent[:, -PAST:]
        now, ago_2, ago_9, ago_16, ago_17, ago_20 = (
            recent[:, PAST - delay :][:, : len(raw)].reshape(3, -1, BLOCK)
            for delay in (0, 2, HALF_CYCLE, SIXTY, SIXTY + 1, PAST)
        )
        raw, _, band = now
        sums = np.abs([now, now - ago_9, now - ago_20, 3 * now - ago_16 - 2 * ago_17]).sum(axis=-1)
        magnitude, hum = sums[0, 1] // BLOCK, sums[1, 0] // BLOCK
        aperiodic, combed, _ = np.minimum(sums[2], sums[3] // 3) // BLOCK
        level = np.minimum(magnitude, combed)

        halves = np.array([band, ago_2[2]]) ** 2 // 2
        _, bits = np.frexp(halves.max(axis=(0, 2)))
        excess = np.maximum(bits - 12, 0)
        fourths = (halves >> excess[:, None]) ** 2
        quartic = np.abs(fourths[0] - fourths[1]).sum(axis=1).tolist(), (2 * excess + 2).tolist()
        columns = {
            "band": band,
            "history": sliding_window_view(history, RING)[BLOCK::BLOCK],
            "level": level.tolist(),
            "combed_out": (magnitude - level).tolist(),
            "hum_like": ((combed < magnitude / 2) | (level > 1.5 * aperiodic)).tolist(),
            "hum": hum.tolist(),
            "aperiodic": aperiodic.tolist(),
            "offset": (raw.sum(axis=1) // BLOCK).tolist(),
            "clipped": (np.abs(raw) >= NEAR_RAIL).sum(axis=1).tolist(),
            "peak": np.abs(band).max(axis=1).tolist(),
            "squares": (band**2 >> SQUARE_SHIFT).sum(axis=1).tolist(),
            "quartic": zip(*quartic, strict=True),
        }
        return list(map(Reading, *(columns[name] for name in Reading._fields)))

    def window(self, reading: Reading) -> int | None:
        """The sum of squares, in units of 64, of any published window that this block ends."""
        self.unwindowed = np.concatenate([self.unwindowed, reading.band**2 >> SQUARE_SHIFT])
        if len(self.unwindowed) < WINDOW:
            return None
        ended, self.unwindowed = np.split(self.unwindowed, [WINDOW])
        return int(ended.sum())


def repeats(reading: Reading, blocks: int, least: int) -> bool:
    """Whether the last `blocks` correlate with themselves by `least` 64ths, at any of `LAGS`.

    Spikes count too, and so does hum at both 50 and 60 Hz, which their combs in series remove.
    """
    x = reading.history[-blocks * BLOCK :]
    x = x >> max(int(np.abs(x).max()).bit_length() - 11, 0)
    size, combs = np.abs(x).sum() // len(x), np.convolve([1, *[0] * 19, -1], [3, *[0] * 15, -1, -2])
    residue = np.abs(np.convolve(x[BLOCK:], combs, "valid"))
    if 6 * size**2 < 2 * (x @ x) // len(x) or residue.sum() < 2.5 * size * len(residue):
        return True
    pairs = ((x[lag:], x[:-lag]) for lag in LAGS)
    return any(a @ b // ((a @ a + b @ b) // 128 + 1) >= least for a, b in pairs)


class Fwts:
    """The Frequency Weight Time Series of some blocks. Logarithms are to base 2, in Q8."""

    def __init__(self, readings: Sequence[Reading], tables: Tables) -> None:
        self.tables = tables
        samples = self._log(len(readings), 4)
        self.log_square = self._log(*_total((r.squares, SQUARE_SHIFT) for r in readings)) - samples
        self.log_p = self.log_square + self._log(*_total(r.quartic for r in readings)) - samples

    def centibels(self) -> int:
        """With x in full scale, dt of 1 ms, and one side of the spectrum."""
        units = round(256 * np.log2(1000 / 2 / 2 / 32768.0**6))
        return int((self.log_p + units) * round(256 * 100 * np.log10(2)) // 256**2)

    def amplitude(self) -> int:
        return self._antilog(max(self.log_p, 0) // 6)

    def rms(self) -> int:
        return self._antilog(max(self.log_square, 0) // 2)

    def _log(self, mantissa: int, exponent: int) -> int:
        mantissa = max(mantissa, 1)
        whole = mantissa.bit_length() - 1
        return int(256 * (whole + exponent) + self.tables["log2"][64 * mantissa // 2**whole - 64])

    def _antilog(self, log: int) -> int:
        whole, part = divmod(log, 256)
        return int(self.tables["exp2"][part // 4] * 2**whole // 256)


def _total(terms: Iterable[tuple[int, int]]) -> tuple[int, int]:
    """A floating-point sum whose mantissa is cut to 29 bits before each addition."""
    total = scale = 0
    for mantissa, exponent in terms:
        dropped = max(exponent - scale, total.bit_length() - 29, 0)
        scale += dropped
        total = total // 2**dropped + mantissa // 2 ** (scale - exponent)
    return total, scale
