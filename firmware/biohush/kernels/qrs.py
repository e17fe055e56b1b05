"""The filters that bring out QRS complexes, and the measurements made on each candidate.

    resample to 250 Hz -> median of 5 -> sum of 4 -+-> wide band  -> |.| -> sum of 24 -+-> peaks
                                                   +-> sharp band -> |.| -> sum of 24 -+

The median removes pacemaker spikes. Each band is a second difference: the wide one peaks near
17 Hz, and the sharp one near 27 Hz, where P and T waves have next to nothing. Their rectified sums
are envelopes, as in Pan and Tompkins (1985).

Every signal is kept in a ring inside one state array, and positions count samples at 250 Hz.
From Q15 input, a band stays within 2**19, an envelope within 2**24, and any product within 2**30.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32

_RATE_HZ = const(250)
_MASK = const(127)

# Where each ring starts.
_RESAMPLED = const(0)
_MEDIAN = const(128)
_SMOOTH = const(256)
_WIDE = const(384)
_SHARP = const(512)
WIDE_ENVELOPE = const(640)
SHARP_ENVELOPE = const(768)

# The words after the rings.
_INPUT_HZ = const(896)
PHASE = const(897)  # how much of the next resampled sample has come, out of the input's rate
_AREA = const(898)  # and its sum so far
_START = const(899)  # the position of the latest block's first sample
END = const(900)  # and the one after its last
_TOP = const(901)  # the height of the highest peak not yet reported
_TOP_AGE = const(902)
PEAK = const(903)  # the position of the peak last reported
_WORDS = const(904)

_WINDOW = const(24)  # 96 ms, the length of a QRS
_HOLD = const(22)  # a peak is the highest point within 88 ms
_LOOK_BACK = const(32)  # for the valley before a peak
_SHARP_WEIGHT = const(3)  # which makes a normal QRS about as high in both envelopes

MOST_EXTREMA = const(6)
SHAPE_POINTS = const(16)
_SHAPE_STEP = const(3)
_SHAPE_SUM = const(8192)  # of a shape's magnitudes

KNOWN_DIGEST = 454


def new_state(input_hz: int) -> "array[int]":
    """The state at rest, for input at 250 Hz or more, in blocks of at most 16 samples."""
    state = array("i", bytes(4 * _WORDS))
    state[_INPUT_HZ] = input_hz
    return state


@micropython.viper
def resample(state: ptr32, source: ptr32, count: int) -> int:
    """Average a block over periods of 4 ms, and return how many it completed."""
    input_hz = state[_INPUT_HZ]
    phase = state[PHASE]
    area = state[_AREA]
    end = state[END] & _MASK
    state[_START] = end
    for n in range(count):
        x = source[n]
        area += x * _RATE_HZ
        phase += _RATE_HZ
        if phase >= input_hz:
            phase -= input_hz
            state[_RESAMPLED + (end & _MASK)] = (area - x * phase) // input_hz
            area = x * phase
            end += 1
    state[PHASE] = phase
    state[_AREA] = area
    state[END] = end
    return end - state[_START]


@micropython.viper
def smooth(state: ptr32):
    """Take the median of five of the new samples, then the sum of four."""
    n = state[_START]
    total = state[_SMOOTH + (n - 1 & _MASK)]
    while n < state[END]:
        low = state[_RESAMPLED + (n - 4 & _MASK)]
        high = state[_RESAMPLED + (n - 3 & _MASK)]
        other_low = state[_RESAMPLED + (n - 2 & _MASK)]
        other_high = state[_RESAMPLED + (n - 1 & _MASK)]
        if low > high:
            low, high = high, low
        if other_low > other_high:
            other_low, other_high = other_high, other_low
        if other_low > low:
            low = other_low
        if other_high < high:
            high = other_high
        if low > high:
            low, high = high, low
        # These are the middle two of the older four, so the median is the newest, held between.
        median = state[_RESAMPLED + (n & _MASK)]
        if median < low:
            median = low
        elif median > high:
            median = high
        total += median - state[_MEDIAN + (n - 4 & _MASK)]
        state[_MEDIAN + (n & _MASK)] = median
        state[_SMOOTH + (n & _MASK)] = total
        n += 1


@micropython.viper
def envelope(state: ptr32, band: int, lag: int):
    """Extend a band, whose difference spans `lag` samples either way, and its envelope."""
    sums = band + (WIDE_ENVELOPE - _WIDE)
    n = state[_START]
    total = state[sums + (n - 1 & _MASK)]
    while n < state[END]:
        centre = n - 6  # the longer lag, so that both bands have one delay
        new = 2 * state[_SMOOTH + (centre & _MASK)] - state[_SMOOTH + (centre - lag & _MASK)]
        new -= state[_SMOOTH + (centre + lag & _MASK)]
        old = state[band + (n - _WINDOW & _MASK)]
        total += (new if new > 0 else 0 - new) - (old if old > 0 else 0 - old)
        state[band + (n & _MASK)] = new
        state[sums + (n & _MASK)] = total
        n += 1


@micropython.viper
def find_peak(state: ptr32) -> bool:
    """Whether a peak of the two envelopes together has now stood for `_HOLD` samples."""
    found = False
    top = state[_TOP]
    age = state[_TOP_AGE]
    n = state[_START]
    while n < state[END]:
        at = n & _MASK
        height = state[WIDE_ENVELOPE + at] + _SHARP_WEIGHT * state[SHARP_ENVELOPE + at]
        age += 1
        if height > top:
            top = height
            age = 0
        elif age == _HOLD:
            back = n - 2 * _HOLD
            while back < n - _HOLD and top:
                at = back & _MASK
                if state[WIDE_ENVELOPE + at] + _SHARP_WEIGHT * state[SHARP_ENVELOPE + at] >= top:
                    top = 0
                back += 1
            if top:
                state[PEAK] = n - _HOLD
                found = True
            top = -1
        n += 1
    state[_TOP] = top
    state[_TOP_AGE] = age
    return found


@micropython.viper
def height(state: ptr32, sums: int) -> int:
    """An envelope's value at the peak."""
    return state[sums + (state[PEAK] & _MASK)]


@micropython.viper
def valley(state: ptr32, sums: int) -> int:
    """An envelope's lowest value around the peak."""
    lowest = 1 << 24
    n = state[PEAK] - _LOOK_BACK
    while n <= state[PEAK] + _HOLD:
        if state[sums + (n & _MASK)] < lowest:
            lowest = state[sums + (n & _MASK)]
        n += 1
    return lowest


@micropython.viper
def extrema(state: ptr32, positions: ptr32) -> int:
    """List the wide band's larger extrema under the peak, and return their number.

    The largest comes first. An upward one counts a quarter more, so R wins over an equal S.
    """
    first = state[PEAK] - _WINDOW
    largest = -1
    count = 1
    n = first
    while n <= first + _WINDOW:
        x = state[_WIDE + (n & _MASK)]
        size = 5 * x if x > 0 else -4 * x
        if size > largest:
            largest = size
            positions[0] = n
        n += 1
    n = first
    while n <= first + _WINDOW and count < MOST_EXTREMA:
        x = state[_WIDE + (n & _MASK)]
        sign = 1 if x > 0 else -1
        if 12 * sign * x >= largest and n != positions[0]:
            rise = sign * (x - state[_WIDE + (n - 1 & _MASK)])
            if rise > 0 and sign * (x - state[_WIDE + (n + 1 & _MASK)]) >= 0:
                positions[count] = n
                count += 1
        n += 1
    return count


@micropython.viper
def age_ms(state: ptr32, at: int) -> int:
    """How long before `END` the input had the extremum at `at`, refined by a parabola."""
    x = state[_WIDE + (at & _MASK)]
    rise = x - state[_WIDE + (at - 1 & _MASK)]
    fall = x - state[_WIDE + (at + 1 & _MASK)]
    age = 4 * (state[END] - at) + 36  # the filters' delay of 38 ms, less half a sample
    if (rise > 0 and fall >= 0) or (rise < 0 and fall <= 0):
        age -= 2 * (rise - fall) // (rise + fall)
    return age


@micropython.viper
def cut_shape(state: ptr32, shape: ptr32, at: int):
    """Take 180 ms of the wide band around `at`, scaled to a standard size."""
    first = at - _SHAPE_STEP * (SHAPE_POINTS // 2)
    total = 0
    for point in range(SHAPE_POINTS):
        x = state[_WIDE + (first + _SHAPE_STEP * point & _MASK)]
        shape[point] = x
        total += x if x > 0 else 0 - x
    total = (total >> 2) + 1
    for point in range(SHAPE_POINTS):
        shape[point] = shape[point] * (_SHAPE_SUM // 4) // total


@micropython.viper
def similarity(shape: ptr32, template: ptr32) -> int:
    """1 less the city-block distance, in Q8: 256 for equal shapes, about -100 for unrelated."""
    rest = _SHAPE_SUM
    difference = 0
    for point in range(SHAPE_POINTS):
        difference = shape[point] - template[point]
        rest -= difference if difference > 0 else 0 - difference
    return rest >> 5


@micropython.viper
def blend(shape: ptr32, template: ptr32, shift: int):
    """Move a template towards a shape, by 2**-shift of the way."""
    for point in range(SHAPE_POINTS):
        template[point] = template[point] + (shape[point] - template[point] >> shift)


def scan(state: "array[int]") -> bool:
    """Filter what `resample` has just added, and return whether there is a new peak."""
    smooth(state)
    envelope(state, _WIDE, 6)
    envelope(state, _SHARP, 3)
    return find_peak(state)


def passes() -> bool:
    state, block, template = new_state(300), noise(1, 16, 16), noise(2, SHAPE_POINTS, 10)
    shape, positions = noise(3, SHAPE_POINTS, 10), noise(4, MOST_EXTREMA, 4)
    answers = []
    for count in (16, 16, 16, 16, 16):
        answers += [resample(state, block, count), scan(state)]
        blend(template, block, 1)
    answers += [height(state, WIDE_ENVELOPE), valley(state, SHARP_ENVELOPE)]
    answers += [extrema(state, positions), age_ms(state, positions[0])]
    cut_shape(state, shape, positions[0])
    answers.append(similarity(shape, template))
    return digest(answers, shape, positions) == KNOWN_DIGEST
