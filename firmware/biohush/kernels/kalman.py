"""A Kalman gain for each band of frequencies, by which a canceller's filter learns.

With X and E the spectra of the ambient signal and of the error, and P the uncertainty (the
variance) of the filter's response in a band, each frame does

    gain = P / (P |X|**2 + |E|**2)
    step = gain conj(X) E
    P   *= 2 ** (-gain |X|**2 / 2)

so a band learns quickly between heart sounds, hardly at all during one, and ever more finely.
Powers and P span too many octaves for products, so they are handled as logarithms to base 2.

Overflow: `fft.forward` leaves a total power under 2**30, which bounds every sum in `correlate`.
The gain is at most sqrt(P) / (2 |X| |E|), and 1.35 times that with the logarithms' rounding. So
with P under 1 the steps of a band sum to less than 2.7, and those of 16 bands to 44, in Q17: within
what `fft.inverse` allows, and `scale` holds them in Q29.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from viper import ptr32

BINS_A_BAND = const(4)

# The words of a band's record.
AMBIENT = const(0)  # sum of |X|**2, then its logarithm
ERROR = const(1)  # sum of |E|**2, likewise
CROSS_REAL = const(2)  # sum of conj(X) E
CROSS_IMAG = const(3)
FACTOR = const(4)  # the gain is FACTOR >> SHIFT, in Q29
SHIFT = const(5)
DOUBT = const(6)  # octaves from the greatest P down to this band's, Q12
TREND_REAL = const(7)  # running mean of the sign of CROSS_REAL, Q12
TREND_IMAG = const(8)
AGREEMENT = const(9)  # the trend's mean square, Q12
RECORD = const(10)

_ONE = const(4096)
_OCTAVE = const(8)  # in the logarithm of a power or a gain
MARGIN = const(4)  # the greatest P is so far below 1: it is 0.7

MAX_TAP_SUM = const(65535)  # as the FIR demands

KNOWN_DIGEST = 35401


def new_bands(count: int, doubt: int) -> "array[int]":
    """The records of `count` bands that know nothing yet."""
    record = [0] * RECORD
    record[DOUBT] = doubt
    return array("i", record * count)


@micropython.viper
def correlate(x: ptr32, e: ptr32, order: ptr32, band: ptr32):
    """Replace E by conj(X) E, and fill in each band's four sums.

    `order` holds the number of bands, then where each bin starts, by rising frequency. Every
    second bin is mirrored, so the imaginary parts are summed with alternating signs.
    """
    ambient, errors = int(x), int(e)
    for _ in range(order[0]):
        ambient_power = error_power = cross_real = cross_imag = 0
        for _bin in range(BINS_A_BAND):
            order = ptr32(int(order) + 4)
            x = ptr32(ambient + order[0])
            e = ptr32(errors + order[0])
            ambient_power += x[0] * x[0] + x[1] * x[1]
            error_power += e[0] * e[0] + e[1] * e[1]
            real = x[0] * e[0] + x[1] * e[1]
            e[1] = x[0] * e[1] - x[1] * e[0]
            e[0] = real
            cross_real += real
            cross_imag = e[1] - cross_imag
        band[AMBIENT] = ambient_power
        band[ERROR] = error_power
        band[CROSS_REAL] = cross_real
        band[CROSS_IMAG] = cross_imag
        band = ptr32(int(band) + 4 * RECORD)


@micropython.viper
def reconsider(band: ptr32, count: int, band_alarm: int, mean_alarm: int):
    """Raise the uncertainty where the steps keep pointing one way, as after the chestpiece moves.

    A right filter leaves an error unrelated to the ambient signal, so the steps' signs are random.
    Their agreement, in Q12, is then about 1/15. The alarms are the levels, for one band and for
    the mean of 16, above which the filter is taken to be wrong.
    """
    first = band
    end = int(band) + 4 * RECORD * count
    total = 0
    while int(band) != end:
        value = band[CROSS_REAL]
        value = _ONE if value > 0 else (-_ONE if value < 0 else 0)
        band[TREND_REAL] += (value - band[TREND_REAL]) >> 3
        value = band[CROSS_IMAG]
        value = _ONE if value > 0 else (-_ONE if value < 0 else 0)
        band[TREND_IMAG] += (value - band[TREND_IMAG]) >> 3
        value = band[TREND_REAL] * band[TREND_REAL] + band[TREND_IMAG] * band[TREND_IMAG]
        band[AGREEMENT] = value >> 13
        total += value >> 13
        band = ptr32(int(band) + 4 * RECORD)
    shared = (total >> 4) - mean_alarm
    band = first
    while int(band) != end:
        value = shared if shared > 0 else 0
        if band[AGREEMENT] > band_alarm:
            value += band[AGREEMENT] - band_alarm
        kept = _ONE - 2 * value
        band[DOUBT] = band[DOUBT] * kept >> 12 if kept > 0 else 0
        band = ptr32(int(band) + 4 * RECORD)


@micropython.viper
def weigh(band: ptr32, count: int, least_doubt: int, power_floor: int):
    """Turn each band's powers into its gain, and lower its uncertainty by what it will learn.

    Logarithms and powers of 2 are straight lines within an octave. `power_floor` is at least 16.
    """
    for _ in range(count):
        for slot in range(AMBIENT, ERROR + 1):
            value = band[slot] + power_floor
            octaves = 2
            while value >= 16 * _OCTAVE:
                value >>= 4
                octaves += 4
            while value >= 2 * _OCTAVE:
                value >>= 1
                octaves += 1
            band[slot] = (octaves << 3) + value
        unsure = (band[DOUBT] >> 9) - MARGIN - band[ERROR]  # the gain if |X| were 0
        gain = 0 - band[AMBIENT]  # and if |E| were 0
        value = unsure - gain
        if value < 0:
            gain = unsure
            value = 0 - value
        if value < 4 * _OCTAVE:  # the two are close: their parallel sum is up to an octave lower
            gain -= _OCTAVE - (value >> 2)

        value = gain + band[AMBIENT] + 11 * _OCTAVE
        if value >= 0:
            band[DOUBT] -= (_OCTAVE + (value & 7)) << (value >> 3) >> 3
        if band[DOUBT] < least_doubt:
            band[DOUBT] = least_doubt

        # Q29, less the mantissa's 3 bits, plus 2 because the powers are sums of four.
        value = (gain >> 3) + 28
        band[FACTOR] = (_OCTAVE + (gain & 7)) << (value if value > 0 else 0)
        band[SHIFT] = 0 if value > 0 else 0 - value
        band = ptr32(int(band) + 4 * RECORD)


@micropython.viper
def scale(e: ptr32, order: ptr32, band: ptr32, count: int):
    """Multiply each bin by its band's gain, giving the step's spectrum in Q17."""
    errors = int(e)
    for _ in range(count):
        factor = band[FACTOR]
        shift = band[SHIFT]
        for _bin in range(BINS_A_BAND):
            e = ptr32(errors + order[0])
            order = ptr32(int(order) + 4)
            e[0] = ((e[0] >> shift) * factor + 2048) >> 12
            e[1] = ((e[1] >> shift) * factor + 2048) >> 12
        band = ptr32(int(band) + 4 * RECORD)


@micropython.viper
def adapt(step: ptr32, weight: ptr32, taps: ptr32, count: int):
    """Add a step to the weights, and round them into a FIR's Q12 taps.

    `step` is a frame whose real parts are Q23. `weight` holds pairs, newest sample's first: a Q23
    weight and the Q8 share of the step that it takes. A weight that would let the FIR overflow is
    cleared, which also keeps all under 2**28.
    """
    room = MAX_TAP_SUM
    while count:
        count -= 1
        weight[0] += (step[0] * weight[1] + 128) >> 8
        tap = (weight[0] + 1024) >> 11
        size = tap if tap > 0 else 0 - tap
        if size > room:
            weight[0] = tap = size = 0
        room -= size
        taps[count] = tap
        step = ptr32(int(step) + 8)
        weight = ptr32(int(weight) + 8)


def passes(
    correlate: "Callable[..., None]" = correlate,
    reconsider: "Callable[..., None]" = reconsider,
    weigh: "Callable[..., None]" = weigh,
    scale: "Callable[..., None]" = scale,
    adapt: "Callable[..., None]" = adapt,
) -> bool:
    """Whether the kernels give the known answer for two frames of two bands."""
    order, bands = array("i", (2, 0, 56, 32, 24, 16, 40, 48, 8)), new_bands(2, -16384)
    weights, taps = noise(1, 16, 8), noise(0, 8, 1)
    for seed in (2, 3):
        step = noise(seed, 16, 12)
        correlate(noise(4, 16, 14), step, order, bands)
        reconsider(bands, 2, 100, 50)
        weigh(bands, 2, -77824, 16)
        scale(step, order[1:], bands, 2)
        adapt(step, weights, taps, 8)
    return digest(step, taps) == KNOWN_DIGEST
