"""A recursive filter of any order, from a table made by `biohush_host.dsp.design.biquad`."""

from ulab import numpy as np

from biohush.ulab.sections import Sections, store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from biohush.kernels.calls import Call

_ROW = 6  # integers a section
_FRACTION = 11

# 1 + a1 + a2 is the square of a low corner in radians a sample. Below this, at about 1/600 of the
# rate, float32's rounding in `sosfilt` grows to whole counts.
_SLOWEST_IN_FLOAT = 1e-4


def _direct_form(row: "Sequence[int]") -> "tuple[float, ...]":
    """SciPy's six coefficients for a row, which is in powers of (z - 1) * 2**shift."""
    one, scale = 1 << _FRACTION, 1 << row[5]
    b0, b1, a1 = row[0] / one, row[1] / one / scale, -row[2] / one / scale
    if not (row[3] or row[4]):
        return b0, b1 - b0, 0.0, 1.0, a1 - 1, 0.0
    b2, a2 = row[3] / one / scale / scale, -row[4] / one / scale / scale
    return b0, b1 - 2 * b0, b0 - b1 + b2, 1.0, a1 - 2, 1 - a1 + a2


class _SlowSection:
    """The viper kernel's integer arithmetic, in bytecode. Only apps of 1 kHz or less need it."""

    def __init__(self, row: "Sequence[int]") -> None:
        self._row = row
        self._state = 0, 0

    def run(self, source: np.ndarray, target: np.ndarray) -> None:
        b0, b1, a1, b2, a2, shift = self._row
        first, second = self._state
        bits, half, mask = _FRACTION, 1 << (_FRACTION - 1), (1 << _FRACTION) - 1
        for n, x in enumerate(source):
            y = b0 * x + first
            whole, part = y >> bits, y & mask
            first += (b1 * x + a1 * whole + (a1 * part >> bits) + second) >> shift
            second += (b2 * x + a2 * whole + (a2 * part >> bits)) >> shift
            y = (y + half) >> bits
            target[n] = 32767 if y > 32767 else -32768 if y < -32768 else y
        self._state = first, second

    def reset(self) -> None:
        self._state = 0, 0


class Cascade:
    """An IIR filter of second-order sections. An empty table passes samples unchanged."""

    def __init__(self, coefficients: "Sequence[int]", block: int) -> None:
        self._slow = []
        quick = []
        for at in range(0, len(coefficients), _ROW):
            row = coefficients[at : at + _ROW]
            section = _direct_form(row)
            if section[5] and 1 + section[4] + section[5] < _SLOWEST_IN_FLOAT:
                self._slow.append(_SlowSection(row))
            else:
                quick.append(section)
        self._quick = Sections(quick)

    def process(self, source: np.ndarray, target: np.ndarray) -> None:
        """Filter one block of Q15 samples. `target` may be `source`."""
        for section in self._slow:
            section.run(source, target)
            source = target
        store(self._quick.run(source), target)

    def call(self, source: np.ndarray, target: np.ndarray) -> "Call":
        return self.process, source, target

    def floats(self, source: np.ndarray) -> np.ndarray:
        """For other twins, as it makes half the garbage of `process`. It has no slow sections."""
        assert not self._slow
        return self._quick.run(source)

    def reset(self) -> None:
        """Forget the past, as if the input had always been zero."""
        self._quick.reset()
        for section in self._slow:
            section.reset()
