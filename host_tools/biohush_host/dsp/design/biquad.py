"""Turn SciPy's second-order sections into the biquad kernel's table, proving that it fits.

`biohush.kernels.biquad` describes the structure. A table is flat, with six integers a section:
b0, b1, -a1, b2 and -a2 in Q11, then the shift.
"""

from collections.abc import Sequence

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from biohush_host.dsp.design.cache import cached
from biohush_host.dsp.samples import Floats
from biohush_host.errors import InputError

ONE = 2**11
ROW = 6
MAX_SHIFT = 12
LIMIT = 0.99 * 2**31 / 2**15  # of a sum, per count of input; rounding errors get the last 1%
TOLERANCE = 0.03  # of the response, relative to its peak
TIME_CONSTANTS = 20  # after which an impulse response is taken to have ended
MAX_RADIUS = 1 - 1e-5
GRID = np.union1d(np.linspace(0, np.pi, 2048)[1:], np.geomspace(1e-5, np.pi, 512))


def quantise(sos: ArrayLike) -> list[int]:
    """The table for `sos`. Raises InputError if it could overflow or would be inaccurate."""
    sections = _share_gain(np.atleast_2d(np.array(sos, dtype=float)))
    table = [value for section in sections for value in _most_precise_row(section)]
    wanted, got = _response(sections), _response(to_sos(table))
    if np.abs(got - wanted).max() > TOLERANCE * np.abs(wanted).max():
        raise InputError("the filter is too sharp for integer arithmetic; widen its band")
    return table


@cached
def butterworth(
    order: int, edges_hz: float | Sequence[float], kind: str, rate_hz: int
) -> list[int]:
    """The table for a Butterworth filter. The arguments are `scipy.signal.butter`'s."""
    return quantise(scipy.signal.butter(order, edges_hz, kind, fs=rate_hz, output="sos"))


def to_sos(table: Sequence[int]) -> Floats:
    """The sections that a table really computes, for `scipy.signal.sosfreqz` and the like."""
    rows = np.reshape(table, (-1, ROW))
    return np.array([np.concatenate(_polynomials(row.tolist())) for row in rows])


def _response(sos: Floats) -> NDArray[np.complex128]:
    return np.asarray(scipy.signal.sosfreqz(sos, GRID)[1])


def _share_gain(sos: Floats) -> Floats:
    """Give the output of every section but the last a peak gain of 1, so none clips early."""
    for index in range(len(sos) - 1):
        peak = np.abs(_response(sos[: index + 1])).max()
        sos[index, :3] /= peak
        sos[index + 1, :3] *= peak
    return sos


def _most_precise_row(section: Floats) -> list[int]:
    """A greater shift gives larger coefficients: take the greatest that cannot overflow."""
    for shift in range(MAX_SHIFT, -1, -1):
        row = _row(section, shift)
        if max(map(abs, row)) < LIMIT and _largest_sum(row) < LIMIT:
            return row
    raise InputError("the filter is unstable or could overflow; lower its order, Q or gain")


def _row(section: Floats, shift: int) -> list[int]:
    b, a = section[:3], section[3:]
    if b[2] == a[2] == 0:  # first order: the second integrator stays idle
        in_delta = np.array([[1, 0, 0], [1, 1, 0], [0, 0, 0]])
    else:
        in_delta = np.array([[1, 0, 0], [2, 1, 0], [1, 1, 1]])
    scale = ONE * 2.0 ** (shift * np.arange(3)) / a[0]
    b0, b1, b2 = np.rint(in_delta @ b * scale)
    _, a1, a2 = np.rint(in_delta @ a * scale)
    return [int(value) for value in (b0, b1, -a1, b2, -a2, shift)]


def _polynomials(row: list[int]) -> tuple[Floats, Floats]:
    """Numerator and denominator in powers of 1/z."""
    b0, b1, minus_a1, b2, minus_a2, shift = row
    if b2 == minus_a2 == 0:
        in_z = np.array([[1, 0, 0], [-1, 1, 0], [0, 0, 0]])
    else:
        in_z = np.array([[1, 0, 0], [-2, 1, 0], [1, -1, 1]])
    scale = ONE * 2.0 ** (shift * np.arange(3))
    return in_z @ ([b0, b1, b2] / scale), in_z @ ([ONE, -minus_a1, -minus_a2] / scale)


def _largest_sum(row: list[int]) -> float:
    """The most that any of the kernel's values can reach, for each count of input."""
    b0, b1, minus_a1, b2, minus_a2, shift = row
    b, a = _polynomials(row)
    radius = np.abs(np.roots(a)).max(initial=0)
    if radius > MAX_RADIUS:
        return np.inf
    x = scipy.signal.unit_impulse(int(TIME_CONSTANTS / (1 - radius)))
    y = scipy.signal.lfilter(b, a, x)
    slope, curve = b1 * x + minus_a1 * y, b2 * x + minus_a2 * y
    first, second = ONE * y - b0 * x, (np.cumsum(curve) - curve) / 2**shift
    values = (ONE * y, minus_a1 * y, minus_a2 * y, slope, curve, first, second, slope + second)
    return float(max(np.abs(value).sum() for value in values))
