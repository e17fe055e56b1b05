"""Noticing that an ECG lead is off: the input stays at a rail, or stays flat."""

from micropython import const

from biohush.kernels.qrs import count_railed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_FLAT = const(48)  # three ADC codes


class Leads:
    """`off` after 0.2 s mostly at a rail, which outlasts a clipped QRS, or after 2 s flat."""

    def __init__(self, rate_hz: int, block: int) -> None:
        self._rate_hz = rate_hz
        self._block = block
        self._railed = self._flat = self._recovery = 0
        self.off = False

    def process(self, raw: "array[int]", swing: int) -> None:
        """`swing` is the block's largest excursion from the baseline."""
        block, rate_hz = self._block, self._rate_hz
        at_rail = 4 * count_railed(raw, block) >= block
        self._railed = min(self._railed + block, rate_hz) if at_rail else 0
        self._flat = min(self._flat + block, 2 * rate_hz) if swing < _FLAT else 0
        if 5 * self._railed >= rate_hz or self._flat == 2 * rate_hz:
            self._recovery = rate_hz  # the filters take about a second to settle again
        elif self._recovery > 0:
            self._recovery -= block
        self.off = self._recovery > 0
