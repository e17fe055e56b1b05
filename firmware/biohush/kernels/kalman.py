"""The update of a frequency-domain adaptive Kalman filter (Enzner and Vary, 2006), band by band.

With X and E the spectra of the ambient signal and of the error, and P the error covariance of the
filter's response in a band, each frame does

    gain = P / (P |X|**2 + |E|**2)
    step = gain conj(X) E
    P   *= 2 ** (-gain |X|**2 / 2)

so a band adapts quickly between heart sounds, hardly at all during one, and ever more finely.
In place of process noise, `detect_change` raises P when the noise's path has changed.

Powers, gains and P span too many octaves for products, so they are held as logarithms to base 2:

    log |X|**2, log |E|**2, log gain   Q3, that is, in eighths of an octave
    log P                              Q12, counted from the greatest P, so never positive
    step                               Q17 as a spectrum, and Q23 after the inverse FFT
    weights, taps                      Q23, Q12

Overflow: `fft.forward` leaves a total power under 2**30, which bounds every sum in `correlate`.
The gain is at most sqrt(P) / (2 |X| |E|), and 1.35 times that with the logarithms' rounding. So
with P under 1 the steps of a band sum to less than 2.7, and those of 16 bands to 44, in Q17: within
what `fft.inverse` allows, and `scale` holds them in Q29.

Reference: `biohush_host.apps.stethoscope.reference.kalman`.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from viper import ptr32

_BIN_BITS = const(2)
BINS_A_BAND = const(1 << _BIN_BITS)
_BAND_BITS = const(4)  # there are 16 bands

# The words of a band's record.
_AMBIENT = const(0)  # sum of |X|**2, then its logarithm
_ERROR = const(1)  # sum of |E|**2, likewise
_CROSS_REAL = const(2)  # sum of conj(X) E
_CROSS_IMAG = const(3)
_FACTOR = const(4)  # the gain is _FACTOR >> _SHIFT, in Q29
_SHIFT = const(5)
_COVARIANCE = const(6)  # log P, Q12
_TREND_REAL = const(7)  # running mean of the sign of _CROSS_REAL, Q12
_TREND_IMAG = const(8)
_COHERENCE = const(9)  # the mean square of the two trends, Q12
RECORD = const(10)

# The fractional bits of each kind of number.
_ONE_BITS = const(12)  # log P, trends and coherence
_OCTAVE_BITS = const(3)  # the other logarithms
_GAIN_BITS = const(29)
_STEP_BITS = const(17)
_SHARE_BITS = const(8)  # a weight's own step size
_WEIGHT_BITS = const(23)
_TAP_BITS = const(12)

_ONE = const(1 << _ONE_BITS)
_OCTAVE = const(1 << _OCTAVE_BITS)
_NEAR_BITS = const(2)  # the lesser of two terms counts if it is within 4 octaves of the greater
_MARGIN = const(4)  # Q3: the greatest P is half an octave below 1, at 0.7
_TREND_BITS = const(3)  # a trend's time constant is 8 frames

_MAX_TAP_SUM = const(65535)  # as in `biohush.kernels.fir`

# What follows from those.
_EIGHTHS = const(_OCTAVE - 1)  # a mask for a logarithm's fraction
_GAIN_TO_STEP = const(_GAIN_BITS - _STEP_BITS)
_WEIGHT_TO_TAP = const(_WEIGHT_BITS - _TAP_BITS)

KNOWN_DIGEST = 3074


def new_bands(count: int, log_covariance: int) -> "array[int]":
    """The records of `count` bands in their initial state."""
    record = [0] * RECORD
    record[_COVARIANCE] = log_covariance
    return array("i", record * count)


@micropython.viper
def correlate(x: ptr32, e: ptr32, order: ptr32, band: ptr32):
    """Replace E by conj(X) E, and fill in each band's four sums.

    `order` holds the number of bands, then where each bin starts, by rising frequency. Every
    second bin is mirrored, so the imaginary parts are summed with alternating signs.
    """
    x_start, e_start = int(x), int(e)
    for _ in range(order[0]):
        ambient_power = error_power = cross_real = cross_imag = 0
        for _bin in range(BINS_A_BAND):
            # The FFT leaves its bins shuffled, so look up where this one is in both spectra.
            order = ptr32(int(order) + 4)
            x = ptr32(x_start + order[0])
            e = ptr32(e_start + order[0])
            ambient_power += x[0] * x[0] + x[1] * x[1]
            error_power += e[0] * e[0] + e[1] * e[1]
            # conj(X) E is the direction in which the filter should move in this bin.
            real = x[0] * e[0] + x[1] * e[1]
            e[1] = x[0] * e[1] - x[1] * e[0]
            e[0] = real
            cross_real += real
            cross_imag = e[1] - cross_imag
        band[_AMBIENT] = ambient_power
        band[_ERROR] = error_power
        band[_CROSS_REAL] = cross_real
        band[_CROSS_IMAG] = cross_imag
        band = ptr32(int(band) + 4 * RECORD)


@micropython.viper
def detect_change(band: ptr32, count: int, band_threshold: int, mean_threshold: int):
    """Raise P where the steps keep pointing one way, as they do after the chestpiece moves.

    A converged filter leaves an error unrelated to the ambient signal, so the steps' signs are
    random, and their coherence is about 1/15. Above the Q12 thresholds, one for a band and one for
    the mean of 16 bands, the path is taken to have changed.
    """
    # First pass: each trend moves towards the sign of this frame's sum, so a loud frame counts for
    # no more than a quiet one. Steps that agree from frame to frame build up a long trend.
    first = band
    end = int(band) + 4 * RECORD * count
    total = 0
    while int(band) != end:
        cross = band[_CROSS_REAL]
        sign = _ONE if cross > 0 else (-_ONE if cross < 0 else 0)
        band[_TREND_REAL] += (sign - band[_TREND_REAL]) >> _TREND_BITS
        cross = band[_CROSS_IMAG]
        sign = _ONE if cross > 0 else (-_ONE if cross < 0 else 0)
        band[_TREND_IMAG] += (sign - band[_TREND_IMAG]) >> _TREND_BITS
        squares = band[_TREND_REAL] * band[_TREND_REAL] + band[_TREND_IMAG] * band[_TREND_IMAG]
        coherence = squares >> (_ONE_BITS + 1)  # Q24 to Q12, and halved
        band[_COHERENCE] = coherence
        total += coherence
        band = ptr32(int(band) + 4 * RECORD)

    # Second pass: raise each band's P by its own excess, and by that of all the bands together.
    mean_excess = (total >> _BAND_BITS) - mean_threshold
    band = first
    while int(band) != end:
        excess = mean_excess if mean_excess > 0 else 0
        if band[_COHERENCE] > band_threshold:
            excess += band[_COHERENCE] - band_threshold
        kept = _ONE - 2 * excess  # Q12: shrinking log P towards 0 raises P
        band[_COVARIANCE] = band[_COVARIANCE] * kept >> _ONE_BITS if kept > 0 else 0
        band = ptr32(int(band) + 4 * RECORD)


@micropython.viper
def update_gain(band: ptr32, count: int, least_log_covariance: int, power_floor: int):
    """Turn each band's powers into its Kalman gain, and lower P as the measurement update does.

    Logarithms and powers of 2 are straight lines within an octave: for a Q3 logarithm `g`, the
    power is the Q3 mantissa `_OCTAVE + (g & 7)` shifted by the whole octaves, `g >> 3`.
    `power_floor` is at least 16.
    """
    for _ in range(count):
        # Replace both powers by their logarithms, counting octaves four at a time, then singly.
        for slot in range(_AMBIENT, _ERROR + 1):
            mantissa = band[slot] + power_floor  # shifted down until it is 1 to 2, in Q3
            octaves = _OCTAVE_BITS - 1  # its fractional bits, less its leading 1
            while mantissa >= 16 * _OCTAVE:
                mantissa >>= 4
                octaves += 4
            while mantissa >= 2 * _OCTAVE:
                mantissa >>= 1
                octaves += 1
            band[slot] = (octaves << _OCTAVE_BITS) + mantissa

        # 1 / gain = |X|**2 + |E|**2 / P. Take the greater term, then allow for the lesser.
        # `log_limit` is P / |E|**2, the gain that the error alone would allow.
        log_limit = (band[_COVARIANCE] >> (_ONE_BITS - _OCTAVE_BITS)) - _MARGIN - band[_ERROR]
        log_gain = 0 - band[_AMBIENT]
        gap = log_limit - log_gain
        if gap < 0:
            log_gain = log_limit
            gap = 0 - gap
        if gap < _OCTAVE << _NEAR_BITS:  # equal terms halve the gain, and far ones leave it
            log_gain -= _OCTAVE - (gap >> _NEAR_BITS)

        # The frame has taught us something, so log P falls, by gain |X|**2 / 2 in Q12. It stops
        # at a floor, so that the filter never stops learning.
        log_fall = log_gain + band[_AMBIENT] + (_ONE_BITS - 1) * _OCTAVE
        if log_fall >= 0:
            band[_COVARIANCE] -= (
                (_OCTAVE + (log_fall & _EIGHTHS)) << (log_fall >> _OCTAVE_BITS) >> _OCTAVE_BITS
            )
        if band[_COVARIANCE] < least_log_covariance:
            band[_COVARIANCE] = least_log_covariance

        # Turn the logarithm back into a factor and a shift for `scale`. The mantissa has bits of
        # its own, and the powers were sums over a band's bins where the gain is for one.
        exponent = (log_gain >> _OCTAVE_BITS) + (_GAIN_BITS - _OCTAVE_BITS + _BIN_BITS)
        band[_FACTOR] = (_OCTAVE + (log_gain & _EIGHTHS)) << (exponent if exponent > 0 else 0)
        band[_SHIFT] = 0 if exponent > 0 else 0 - exponent
        band = ptr32(int(band) + 4 * RECORD)


@micropython.viper
def scale(e: ptr32, order: ptr32, band: ptr32, count: int):
    """Multiply each bin by its band's gain, giving the step's spectrum in Q17."""
    e_start = int(e)
    for _ in range(count):
        factor = band[_FACTOR]
        shift = band[_SHIFT]
        for _bin in range(BINS_A_BAND):
            e = ptr32(e_start + order[0])
            order = ptr32(int(order) + 4)
            # A small gain is partly a shift, taken first, so that the product always fits.
            e[0] = ((e[0] >> shift) * factor + (1 << _GAIN_TO_STEP - 1)) >> _GAIN_TO_STEP
            e[1] = ((e[1] >> shift) * factor + (1 << _GAIN_TO_STEP - 1)) >> _GAIN_TO_STEP
        band = ptr32(int(band) + 4 * RECORD)


@micropython.viper
def adapt(step: ptr32, weight: ptr32, taps: ptr32, count: int):
    """Add a step to the weights, and round them into a FIR's Q12 taps.

    `step` is a frame whose real parts are Q23. `weight` holds pairs, newest sample's first: a Q23
    weight and its own Q8 step size. A weight that would let the FIR overflow is cleared, which
    also keeps all under 2**28.
    """
    headroom = _MAX_TAP_SUM
    while count:
        # The FIR takes its taps oldest sample's first, so they are filled from the end.
        count -= 1
        weight[0] += (step[0] * weight[1] + (1 << _SHARE_BITS - 1)) >> _SHARE_BITS
        tap = (weight[0] + (1 << _WEIGHT_TO_TAP - 1)) >> _WEIGHT_TO_TAP
        size = tap if tap > 0 else 0 - tap
        if size > headroom:
            weight[0] = tap = size = 0
        headroom -= size
        taps[count] = tap
        step = ptr32(int(step) + 8)
        weight = ptr32(int(weight) + 8)


def passes(
    correlate: "Callable[..., None]" = correlate,
    detect_change: "Callable[..., None]" = detect_change,
    update_gain: "Callable[..., None]" = update_gain,
    scale: "Callable[..., None]" = scale,
    adapt: "Callable[..., None]" = adapt,
) -> bool:
    """Whether the kernels give the known answer for two frames of two bands."""
    order, bands = array("i", (2, 0, 56, 32, 24, 16, 40, 48, 8)), new_bands(2, -16384)
    weights, taps = noise(1, 16, 8), noise(0, 8, 1)
    for seed in (2, 3):
        step = noise(seed, 16, 12)
        correlate(noise(4, 16, 14), step, order, bands)
        detect_change(bands, 2, 10, 5)
        update_gain(bands, 2, -77824, 16)
        scale(step, order[1:], bands, 2)
        adapt(step, weights, taps, 8)
    return digest(step, taps) == KNOWN_DIGEST
