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
_DOUBT = const(6)  # octaves from the greatest P down to this band's, Q12
_TREND_REAL = const(7)  # running mean of the sign of CROSS_REAL, Q12
_TREND_IMAG = const(8)
_AGREEMENT = const(9)  # the trend's mean square, Q12
RECORD = const(10)

_ONE = const(4096)
_OCTAVE = const(8)  # in the logarithm of a power or a gain
_POWER_FLOOR = const(16)  # a little below the ADC's own noise
_LARGEST_P = const(-4)  # 0.7
_FIRST_DOUBT = const(-4 * _ONE)
_LEAST_DOUBT = const(-19 * _ONE)

# Random signs give an agreement of 1/15. Above these levels the filter is taken to be wrong.
_BAND_ALARM = const(_ONE * 35 // 100)
_MEAN_ALARM = const(_ONE * 75 // 1000)

KNOWN_DIGEST = 38789


def new_bands(count: int) -> "array[int]":
    """The records of `count` bands that know nothing yet."""
    record = [0] * RECORD
    record[_DOUBT] = _FIRST_DOUBT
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
def reconsider(band: ptr32, value: int, count: int):
    """Raise the uncertainty where the steps keep pointing one way, as after the chestpiece moves.

    A right filter leaves an error unrelated to the ambient signal, so the steps' signs are random.
    `value` is only a register for viper to work in.
    """
    first = band
    end = int(band) + 4 * RECORD * count
    total = 0
    while int(band) != end:
        value = band[CROSS_REAL]
        value = _ONE if value > 0 else (-_ONE if value < 0 else 0)
        band[_TREND_REAL] += (value - band[_TREND_REAL]) >> 3
        value = band[CROSS_IMAG]
        value = _ONE if value > 0 else (-_ONE if value < 0 else 0)
        band[_TREND_IMAG] += (value - band[_TREND_IMAG]) >> 3
        value = band[_TREND_REAL] * band[_TREND_REAL] + band[_TREND_IMAG] * band[_TREND_IMAG]
        band[_AGREEMENT] = value >> 13
        total += value >> 13
        band = ptr32(int(band) + 4 * RECORD)
    shared = total // count - _MEAN_ALARM
    band = first
    while int(band) != end:
        value = shared if shared > 0 else 0
        if band[_AGREEMENT] > _BAND_ALARM:
            value += (band[_AGREEMENT] - _BAND_ALARM) << 1
        band[_DOUBT] = band[_DOUBT] * (_ONE - value) >> 12 if value < _ONE else 0
        band = ptr32(int(band) + 4 * RECORD)


@micropython.viper
def weigh(band: ptr32, value: int, count: int):
    """Turn each band's powers into its gain, and lower its uncertainty by what it will learn.

    Logarithms and powers of 2 are straight lines within an octave. `value` is only a register.
    """
    for _ in range(count):
        for slot in range(AMBIENT, ERROR + 1):
            value = band[slot] + _POWER_FLOOR
            octaves = 2
            while value >= 16 * _OCTAVE:
                value >>= 4
                octaves += 4
            while value >= 2 * _OCTAVE:
                value >>= 1
                octaves += 1
            band[slot] = (octaves << 3) + value
        unsure = (band[_DOUBT] >> 9) + _LARGEST_P - band[ERROR]  # the gain if |X| were 0
        gain = 0 - band[AMBIENT]  # and if |E| were 0
        value = unsure - gain
        if value < 0:
            gain = unsure
            value = 0 - value
        if value < 4 * _OCTAVE:  # the two are close: their parallel sum is up to an octave lower
            gain -= _OCTAVE - (value >> 2)

        value = gain + band[AMBIENT] + 11 * _OCTAVE
        if value >= 0:
            band[_DOUBT] -= (_OCTAVE + (value & 7)) << (value >> 3) >> 3
        if band[_DOUBT] < _LEAST_DOUBT:
            band[_DOUBT] = _LEAST_DOUBT

        # Q29, less the mantissa's 3 bits, plus 2 because the powers are sums of four.
        value = (gain >> 3) + 28
        band[FACTOR] = (_OCTAVE + (gain & 7)) << (value if value > 0 else 0)
        band[SHIFT] = 0 if value > 0 else 0 - value
        band = ptr32(int(band) + 4 * RECORD)


@micropython.viper
def scale(e: ptr32, order: ptr32, band: ptr32):
    """Multiply each bin by its band's gain, giving the step's spectrum in Q17."""
    errors = int(e)
    for _ in range(order[0]):
        factor = band[FACTOR]
        shift = band[SHIFT]
        for _bin in range(BINS_A_BAND):
            order = ptr32(int(order) + 4)
            e = ptr32(errors + order[0])
            e[0] = ((e[0] >> shift) * factor + 2048) >> 12
            e[1] = ((e[1] >> shift) * factor + 2048) >> 12
        band = ptr32(int(band) + 4 * RECORD)


@micropython.viper
def adapt(step: ptr32, weight: ptr32, taps: ptr32, count: int) -> int:
    """Add a step to the weights, and round them into a FIR's taps. Returns the taps' total size.

    `step` is a frame whose real parts are Q23. `weight` holds pairs, newest sample's first: a Q23
    weight and the Q8 share of the step that it takes. Taps are Q12. The caller starts afresh when
    they are too large for the FIR, which also keeps the weights under 2**28.
    """
    total = 0
    while count:
        count -= 1
        weight[0] += (step[0] * weight[1] + 128) >> 8
        tap = (weight[0] + 1024) >> 11
        taps[count] = tap
        total += tap if tap > 0 else 0 - tap
        step = ptr32(int(step) + 8)
        weight = ptr32(int(weight) + 8)
    return total


def passes(
    correlate: "Callable[..., None]" = correlate,
    scale: "Callable[..., None]" = scale,
    adapt: "Callable[..., int]" = adapt,
) -> bool:
    """Whether the kernels give the known answer for two frames of two bands."""
    order, bands = array("i", (2, 0, 56, 32, 24, 16, 40, 48, 8)), new_bands(2)
    weights, taps = noise(1, 16, 8), noise(0, 8, 1)
    for seed in (2, 3):
        step = noise(seed, 16, 12)
        correlate(noise(4, 16, 14), step, order, bands)
        reconsider(bands, 0, 2)
        weigh(bands, 0, 2)
        scale(step, order, bands)
        total = adapt(step, weights, taps, 8)
    return digest(step, taps, (total,)) == KNOWN_DIGEST
