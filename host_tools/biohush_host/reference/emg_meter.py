"""Exact integer model of what the swallow app measures in a block, and of FWTS."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from biohush_host.job import NEAR_RAIL, Samples
from biohush_host.reference.biquad import Cascade

if TYPE_CHECKING:
    from biohush.settings import Tables

WINDOW = 60
PAST = 20


class Reading(NamedTuple):
    """One block, as in `biohush.stages.emg_meter`.

    `squares` is in units of 64, and `quartic` is (mantissa, exponent).
    """

    band: Samples
    level: int
    humming: bool
    swing: int
    aperiodic: int
    offset: int
    clipped: int
    peak: int
    squares: int
    quartic: tuple[int, int]


class Meter:
    def __init__(self, tables: Tables) -> None:
        self.band_pass, self.high_pass = Cascade(tables["band"]), Cascade(tables["fast"])
        self.past = np.zeros((3, PAST), np.int64)
        self.unwindowed = np.empty(0, np.int64)

    def read(self, raw: Samples, clean: Samples) -> Reading:
        count, band = len(raw), self.band_pass.process(clean)
        recent = np.hstack([self.past, [raw, self.high_pass.process(clean), band]])
        self.past = recent[:, -PAST:]
        now, ago_9, ago_16, ago_17, ago_20 = (
            recent[:2, PAST - delay :][:, :count] for delay in (0, 9, 16, 17, 20)
        )
        sums = np.abs([now, now - ago_9, now - ago_20, 3 * now - ago_16 - 2 * ago_17]).sum(axis=2)
        (_, magnitude), (swing, _) = (sums[:2] // count).tolist()
        aperiodic, combed = (np.minimum(sums[2], sums[3] // 3) // count).tolist()

        halves = recent[2, PAST - 2 :] ** 2 // 2
        excess = max(int(halves.max()).bit_length() - 12, 0)
        fourths = (halves // 2**excess) ** 2
        return Reading(
            band=band,
            level=min(magnitude, combed),
            humming=combed < magnitude / 2 or min(magnitude, combed) > 1.5 * aperiodic,
            swing=swing,
            aperiodic=aperiodic,
            offset=int(raw.sum()) // count,
            clipped=int(np.count_nonzero(np.abs(raw) >= NEAR_RAIL)),
            peak=int(np.abs(band).max()),
            squares=int((band**2 // 64).sum()),
            quartic=(int(np.abs(fourths[2:] - fourths[:-2]).sum()), 2 * excess + 2),
        )

    def window(self, reading: Reading) -> int | None:
        """The sum of squares, in units of 64, of any published window that this block ends."""
        self.unwindowed = np.concatenate([self.unwindowed, reading.band**2 // 64])
        if len(self.unwindowed) < WINDOW:
            return None
        ended, self.unwindowed = np.split(self.unwindowed, [WINDOW])
        return int(ended.sum())


class Fwts:
    """Of some blocks together. Logarithms are to base 2, in 256ths."""

    def __init__(self, readings: Sequence[Reading], tables: Tables) -> None:
        self.tables = tables
        samples = self._log(len(readings), 4)
        self.log_square = self._log(*_total((r.squares, 6) for r in readings)) - samples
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
