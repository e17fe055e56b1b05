"""The Frequency Weight Time Series (Leelamanit, Geater et al., 1998) of any run of blocks.

It is p = d·w. d is the mean |x[n+1]**4 - x[n-1]**4| / 2dt. w, the power from 15 to 350 Hz in a
one-sided spectrum, is by Parseval half the mean square of the band-passed signal, so no FFT is
needed. p grows as the sixth power of amplitude, over more than 90 bits, and is therefore kept as a
logarithm.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.apps.swallow.meter import Meter
    from biohush.settings import Tables

_BLOCK_BITS = const(4)
_SQUARE_SHIFT = const(6)
_ONE = const(256)  # logarithms are to base 2, in Q8
_ENTRY_BITS = const(6)
_ENTRIES = const(1 << _ENTRY_BITS)  # in each table
_MOST = const(1 << 29)
# log2 of 1000 / 4 (for 1 / 2dt, and the one side) over 32768**6 (for full scale)
_UNITS = const(2039 - 90 * _ONE)
_CENTIBELS_PER_BIT = const(7706)  # Q8


class _Sum:
    """A floating-point sum in small ints: `mantissa` times 2**`exponent`."""

    def __init__(self) -> None:
        self.mantissa = self.exponent = 0

    def add(self, mantissa: int, exponent: int) -> None:
        """A `mantissa` under 2**29 keeps the sum a small int."""
        total, common = self.mantissa, self.exponent
        if total >= _MOST:
            common += 1
        if common < exponent:
            common = exponent
        self.mantissa = (total >> common - self.exponent) + (mantissa >> common - exponent)
        self.exponent = common


class Fwts:
    """An accumulator of blocks, which gives their FWTS and their RMS."""

    def __init__(self, table: "Tables") -> None:
        self._logs = table["log2"]
        self._powers = table["exp2"]
        self._quartic = _Sum()
        self._squares = _Sum()
        self._blocks = 0

    def clear(self) -> None:
        self._quartic.mantissa = self._quartic.exponent = 0
        self._squares.mantissa = self._squares.exponent = 0
        self._blocks = 0

    def add(self, meter: "Meter") -> None:
        self._quartic.add(meter.quartic, meter.quartic_shift)
        self._squares.add(meter.squares, _SQUARE_SHIFT)
        self._blocks += 1

    def centibels(self) -> int:
        """100 log10 p, for samples in units of full scale and time in seconds."""
        return (self._log_product() + _UNITS) * _CENTIBELS_PER_BIT >> 16

    def amplitude(self) -> int:
        """A sixth root of p that grows, in counts, as the signal does."""
        return self._root(self._log_product(), 6)

    def rms(self) -> int:
        """In counts, within 2%."""
        return self._root(self._log_sum(self._squares) - self._log_samples(), 2)

    def _root(self, log: int, degree: int) -> int:
        log = log // degree if log > 0 else 0
        fraction: int = self._powers[log % _ONE * _ENTRIES // _ONE]
        return (fraction << log // _ONE) >> 8

    def _log_product(self) -> int:
        return self._log_sum(self._quartic) + self._log_sum(self._squares) - 2 * self._log_samples()

    def _log_sum(self, total: _Sum) -> int:
        return self._log2(total.mantissa) + _ONE * total.exponent

    def _log_samples(self) -> int:
        return self._log2(self._blocks) + _ONE * _BLOCK_BITS

    @micropython.native
    def _log2(self, value: int) -> int:
        """Zero counts as one."""
        bits = 0
        for stride in (16, 8, 4, 2, 1):
            if value >> bits + stride:
                bits += stride
        excess = bits - _ENTRY_BITS
        leading = value >> excess if excess > 0 else (value or 1) << (_ENTRY_BITS - bits)
        part: int = self._logs[leading - _ENTRIES]
        return _ONE * bits + part
