"""The envelope of heart sounds, fifty frames a second, and its peaks.

Sums of eight Q15 samples bring 8 kHz down to 1 kHz, in 19 bits. Two state-variable filters
(Chamberlin, *Musical Applications of Microprocessors*) take out what lies below 25 Hz and split
the rest at 110 Hz. Their states stay under 2**21 and their coefficients are Q8, so every product
fits. Each band is rectified, summed over a frame and smoothed over three: less than 2**28.

Levels are base-2 logarithms in Q8, so _OCTAVE is 6 dB, and no result depends on the microphone's
gain. Scores are those of `heart_decoder`.

Reference: `biohush_host.apps.stethoscope.reference.heart_envelope`.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32

_FRAME_MS = const(20)  # and so many samples at 1 kHz
_OCTAVE = const(256)

_RUMBLE = const(40)  # 2 sin(pi f / 1 kHz) in Q8, for 25 Hz
_SPLIT = const(175)  # for 110 Hz
_FLOOR = const(400)  # added to each band: well under an ADC's noise, and over the filters' own
_USUAL_LEVEL = const(16 * _OCTAVE)  # until the first frames have come
_MEAN_BITS = const(5)  # the mean level has a time constant of 32 frames
_PEAK_DELAY_MS = const(110)  # from the middle of the levels to the end of the newest frame

# A peak scores by its height over the mean level, and loses if it is far below the loud peaks.
_BIAS = const(161)
_MAX_HEIGHT = const(512)
_LOUD_RANGE = const(128)
_FAINTNESS_WEIGHT = const(108)  # weights are Q8
_MAX_PROMINENCE = const(768)  # over the levels 80 ms to either side

# S2 tends to be softer and shorter than S1.
_SOFTNESS_WEIGHT = const(94)
_SHARPNESS_WEIGHT = const(80)

# The words of an envelope, after the frame's samples.
FILLED = const(20)  # in ms
_FILTERS = const(21)  # four: each filter's low-pass and band-pass state
_LOW_SUMS = const(25)  # two: the last frame's and the one before
_HIGH_SUMS = const(27)  # two
_MEAN = const(29)  # of the level, with _MEAN_BITS more bits
_PITCHES = const(30)  # five, newest first: the upper band's level less the whole level
_LEVELS = const(35)  # nine, newest first
_MIDDLE = const(39)  # of the levels
_LOUD = const(44)  # the level of the loud peaks: quick to rise, and slow to fall
_WORDS = const(45)

# The words of a peak.
_TIME = const(0)  # in ms, from the end of the newest frame
_LEVEL = const(1)
_SCORE = const(2)
_LIKE_S2 = const(3)  # only differences between peaks mean anything
_PROMINENCE = const(4)
_PITCH = const(5)
PEAK_WORDS = const(6)

KNOWN_DIGEST = 44818


def new_envelope() -> "array[int]":
    envelope = array("i", [0] * _LEVELS + [_USUAL_LEVEL] * (_WORDS - _LEVELS))
    envelope[_MEAN] = _USUAL_LEVEL << _MEAN_BITS
    return envelope


@micropython.viper
def collect(x: ptr32, envelope: ptr32) -> int:
    """Add 16 samples to the frame. Returns its length in ms: `measure` it at _FRAME_MS."""
    first = x[0] + x[1] + x[2] + x[3] + x[4] + x[5] + x[6] + x[7]
    filled = envelope[FILLED]
    envelope[filled] = first
    envelope[filled + 1] = x[8] + x[9] + x[10] + x[11] + x[12] + x[13] + x[14] + x[15]
    envelope[FILLED] = filled + 2
    return filled + 2


@micropython.viper
def log2(value: int) -> int:
    """The logarithm of a value of 256 or more, in Q8: exact at powers of two, linear between."""
    level = 7 * _OCTAVE
    while value >= 16 * _OCTAVE:
        value >>= 4
        level += 4 * _OCTAVE
    while value >= 2 * _OCTAVE:
        value >>= 1
        level += _OCTAVE
    return level + value


@micropython.viper
def measure(envelope: ptr32) -> int:
    """Filter a full frame and start the next. Returns the level of the frame before it."""
    # The filters' states are held in locals for the frame.
    low = 0
    high = 0
    rumble = envelope[_FILTERS]
    rumble_slope = envelope[_FILTERS + 1]
    lower = envelope[_FILTERS + 2]
    lower_slope = envelope[_FILTERS + 3]
    n = 0
    while n < _FRAME_MS:
        # The first filter's high-pass output is the sound without its rumble.
        rumble += rumble_slope * _RUMBLE >> 8
        sound = envelope[n] - rumble - rumble_slope - (rumble_slope >> 2)
        rumble_slope += sound * _RUMBLE >> 8
        # The second splits that in two. Each band's magnitude is summed over the frame.
        lower += lower_slope * _SPLIT >> 8
        upper = sound - lower - lower_slope - (lower_slope >> 3)
        lower_slope += upper * _SPLIT >> 8
        low += lower if lower > 0 else 0 - lower
        high += upper if upper > 0 else 0 - upper
        n += 1
    envelope[FILLED] = 0
    envelope[_FILTERS] = rumble
    envelope[_FILTERS + 1] = rumble_slope
    envelope[_FILTERS + 2] = lower
    envelope[_FILTERS + 3] = lower_slope

    # Smooth each band over three frames, weighted 1, 2, 1, which centres it on the one before this.
    smooth_low = low + 2 * envelope[_LOW_SUMS] + envelope[_LOW_SUMS + 1] + _FLOOR
    smooth_high = high + 2 * envelope[_HIGH_SUMS] + envelope[_HIGH_SUMS + 1] + _FLOOR
    level = int(log2(smooth_low + (smooth_high >> 2)))  # murmurs are mostly in the upper band
    mean = envelope[_MEAN]

    # The histories lie end to end, so one pass moves them all on by a frame. What spills from the
    # end of one into the start of the next is overwritten by the newest values.
    n = _LOUD - 1
    while n > _LOW_SUMS:
        envelope[n] = envelope[n - 1]
        n -= 1
    envelope[_LOW_SUMS] = low
    envelope[_HIGH_SUMS] = high
    envelope[_MEAN] = mean + level - (mean >> _MEAN_BITS)
    envelope[_PITCHES] = int(log2(smooth_high)) - level
    envelope[_LEVELS] = level
    return level


@micropython.viper
def find_peak(envelope: ptr32, peak: ptr32) -> int:
    """If the middle one of the levels is a peak, describe it in `peak` and return 1.

    The levels are first sharpened, so that a sound shows even on the flank of a murmur. A peak
    tops two frames to either side, so peaks are at least three frames apart.
    """
    # A sharpened level is four times the level, less those two frames to either side. Compare the
    # middle one with its neighbours, then with the next ones out. Of equals, the older wins.
    level = envelope[_MIDDLE]
    near = envelope[_MIDDLE - 2] + envelope[_MIDDLE + 2]
    top = 4 * level - near
    between = envelope[_MIDDLE + 1]
    rise = top - (4 * between - envelope[_MIDDLE - 1] - envelope[_MIDDLE + 3])
    fall = top - (4 * envelope[_MIDDLE - 1] - envelope[_MIDDLE - 3] - between)
    if rise <= 0 or fall < 0:
        return 0
    if top <= 4 * envelope[_MIDDLE + 2] - level - envelope[_MIDDLE + 4]:
        return 0
    if top < 4 * envelope[_MIDDLE - 2] - level - envelope[_MIDDLE - 4]:
        return 0

    # It is a peak. Measure it against the mean level, its surroundings, and the loud peaks.
    height = level - (envelope[_MEAN] >> _MEAN_BITS)
    if height > _MAX_HEIGHT:
        height = _MAX_HEIGHT
    prominence = level - ((envelope[_MIDDLE - 4] + envelope[_MIDDLE + 4]) >> 1)
    if prominence > _MAX_PROMINENCE:
        prominence = _MAX_PROMINENCE
    loud = envelope[_LOUD]
    loud += (level - loud) >> (2 if level > loud else 5)
    envelope[_LOUD] = loud
    faintness = loud - _LOUD_RANGE - level

    # The top of a parabola through three frames lies within half a frame of the middle one.
    peak[_TIME] = _FRAME_MS * rise // (rise + fall) - _FRAME_MS // 2 - _PEAK_DELAY_MS
    peak[_LEVEL] = level
    peak[_SCORE] = _BIAS + height - (faintness * _FAINTNESS_WEIGHT >> 8 if faintness > 0 else 0)
    peak[_LIKE_S2] = ((2 * level - near) * _SHARPNESS_WEIGHT - level * _SOFTNESS_WEIGHT) >> 8
    peak[_PROMINENCE] = prominence
    peak[_PITCH] = envelope[_PITCHES + 4]
    return 1


def passes() -> bool:
    """Whether the kernels give the known answer, for a burst of full-scale noise."""
    envelope, peak = new_envelope(), array("i", [0] * PEAK_WORDS)
    quiet, loud = noise(1, 16, 8), noise(2, 16, 16)
    for block in range(90):
        if collect(loud if 33 < block < 37 else quiet, envelope) == _FRAME_MS:
            measure(envelope)
            find_peak(envelope, peak)
    return digest(peak) == KNOWN_DIGEST
