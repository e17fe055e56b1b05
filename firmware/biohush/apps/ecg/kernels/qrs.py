"""The filters that bring out QRS complexes, and the measurements made on each candidate.

    250 Hz -> despike -> sum of 4 -+-> sum of 9 -> low band  -> |.| -> sum of 24 -+-> peaks
                                   +-------------> high band -> |.| -> sum of 24 -+

Each band is a second difference. The low one peaks near 14 Hz, below most of a muscle's noise, and
the high one near 27 Hz, where P and T waves have next to nothing. Their rectified sums are
envelopes, as in Pan and Tompkins (1985).

The signals share one circular buffer, each at its own offset in it. Positions count samples at
250 Hz, and position n of a signal is at `n + OFFSET & _MASK`. The loops are written to be cheap as
bytecode too, since CircuitPython runs them so: there, even a swap allocates a tuple.

From Q15 input, a band stays within 2**19, an envelope within 2**24, and any product within 2**30.

Reference: `biohush_host.apps.ecg.reference.qrs`.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32

_RATE_HZ = const(250)
_MASK = const(511)

# The signals' offsets. The gap below each holds as much of its past as is read, plus a block of 16.
_RESAMPLED = const(24)
_DESPIKED = const(48)
_SMOOTH = const(80)
_HIGH = const(128)  # as magnitudes
_SMOOTHER = const(160)
_LOW = const(256)
LOW_ENVELOPE = const(384)
HIGH_ENVELOPE = const(512)

# The words after the buffer.
_INPUT_HZ = const(512)
PHASE = const(513)  # how much of the next resampled sample has come, out of the input's rate
_AREA = const(514)  # and its sum so far
_START = const(515)  # the position of the latest block's first sample
_END = const(516)  # and the one after its last
_TOP = const(517)  # the height of the highest point not yet reported
_TOP_AGE = const(518)
_PEAK = const(519)  # the position of the peak last reported
FOUND = const(520)  # 1 if a peak was found in the latest block
NOW_MS = const(521)  # the time of that block's end, from an origin that the caller may move
TICKS = const(522)  # 1 if that has reached the caller's limit
_WORDS = const(523)

_LOW_SUM = const(9)
_LOW_LAG = const(6)
_HIGH_LAG = const(3)
_DELAY = const(_LOW_SUM // 2 + _LOW_LAG)  # of the low band, which the high one is given too
_WINDOW = const(24)  # 96 ms, the length of a QRS
_HOLD = const(22)  # a peak is the highest point within 88 ms
_LOOK_BACK = const(32)  # for the valley before a peak
_HIGH_WEIGHT = const(2)  # of that envelope, in the sum whose peaks are candidates

MOST_EXTREMA = const(6)
SHAPE_POINTS = const(16)
_SHAPE_STEP = const(3)
_SHAPE_SUM = const(8192)  # of a shape's magnitudes

KNOWN_DIGEST = 63055


def new_state(input_hz: int) -> "array[int]":
    """The state at rest, for input at 250 Hz or more, in blocks of at most 16 samples."""
    state = array("i", bytes(4 * _WORDS))
    state[_INPUT_HZ] = input_hz
    return state


@micropython.viper
def resample(state: ptr32, source: ptr32, count: int, tick_ms: int):
    """Average a block over periods of 4 ms, move NOW_MS on by those completed, and set TICKS."""
    input_hz = state[_INPUT_HZ]
    phase = state[PHASE]
    area = state[_AREA]
    end = state[_END] & _MASK
    state[_START] = end
    for n in range(count):
        x = source[n]
        # An input sample lasts _RATE_HZ units of time, and an output sample `input_hz` units.
        area += x * _RATE_HZ
        phase += _RATE_HZ
        if phase >= input_hz:
            # An output ends within this input. The part that is left over starts the next.
            phase -= input_hz
            state[end + _RESAMPLED & _MASK] = (area - x * phase) // input_hz
            area = x * phase
            end += 1
    state[PHASE] = phase
    state[_AREA] = area
    state[_END] = end
    state[NOW_MS] = 4 * (end - state[_START]) + state[NOW_MS]
    state[TICKS] = 1 if state[NOW_MS] >= tick_ms else 0


@micropython.viper
def smooth(state: ptr32):
    """Remove pacemaker spikes from the new samples, then take the sums of four and of nine.

    The middle sample of five may be no further from their median than the furthest on the other
    side is. A spike on a level line goes, but a narrow QRS, which the median would flatten, stays.
    """
    start = state[_START]
    # Pick up the two running sums and the last four samples where the last block left them.
    total = state[start + (_SMOOTH - 1) & _MASK]
    smoother = state[start + (_SMOOTHER - 1) & _MASK]
    oldest = state[start + (_RESAMPLED - 4) & _MASK]
    older = state[start + (_RESAMPLED - 3) & _MASK]
    old = state[start + (_RESAMPLED - 2) & _MASK]
    new = state[start + (_RESAMPLED - 1) & _MASK]
    for n in range(start, state[_END]):
        # Sort the last four samples into the lowest, the highest, and the two between.
        low = oldest if oldest < older else older
        high = oldest + older - low
        one = old if old < new else new
        other = old + new - one
        lowest = low if low < one else one
        highest = high if high > other else other
        one += low - lowest
        other += high - highest
        oldest = older
        older = old
        old = new
        new = state[n + _RESAMPLED & _MASK]
        # The median is the next sample, held between those two.
        if one < other:
            median = one if new < one else other if new > other else new
        else:
            median = other if new < other else one if new > one else new
        # `older` is now the middle one of the five. Its limit is the far extreme, mirrored in the
        # median.
        if older > median:
            kept = 2 * median - (new if new < lowest else lowest)
            kept = older if older < kept else kept
        else:
            kept = 2 * median - (new if new > highest else highest)
            kept = older if older > kept else kept
        # Each running sum gains its newest term and loses its oldest.
        total += kept - state[n + (_DESPIKED - 4) & _MASK]
        smoother += total - state[n + (_SMOOTH - _LOW_SUM) & _MASK]
        state[n + _DESPIKED & _MASK] = kept
        state[n + _SMOOTH & _MASK] = total
        state[n + _SMOOTHER & _MASK] = smoother


@micropython.viper
def envelopes(state: ptr32):
    """Filter the new samples. Set FOUND if a maximum is not passed for `_HOLD` samples."""
    start = state[_START]
    low_sum = state[start + (LOW_ENVELOPE - 1) & _MASK]
    high_sum = state[start + (HIGH_ENVELOPE - 1) & _MASK]
    top = state[_TOP]
    age = state[_TOP_AGE]
    state[FOUND] = 0
    for n in range(start, state[_END]):
        # The low band is twice a sample, less one to either side. It is stored with its sign, for
        # the shapes. Its envelope is a running sum of magnitudes.
        low = 2 * state[n + (_SMOOTHER - _LOW_LAG) & _MASK] - state[n + _SMOOTHER & _MASK]
        low = low - state[n + (_SMOOTHER - 2 * _LOW_LAG) & _MASK] >> 3
        old = state[n + (_LOW - _WINDOW) & _MASK]
        low_sum += (low if low > 0 else 0 - low) - (old if old > 0 else 0 - old)
        state[n + _LOW & _MASK] = low
        state[n + LOW_ENVELOPE & _MASK] = low_sum

        # The high band is the same over a shorter lag, centred on the same moment.
        high = 2 * state[n + (_SMOOTH - _DELAY) & _MASK]
        high -= state[n + (_SMOOTH - _DELAY + _HIGH_LAG) & _MASK]
        high -= state[n + (_SMOOTH - _DELAY - _HIGH_LAG) & _MASK]
        high = high if high > 0 else 0 - high
        high_sum += high - state[n + (_HIGH - _WINDOW) & _MASK]
        state[n + _HIGH & _MASK] = high
        state[n + HIGH_ENVELOPE & _MASK] = high_sum

        # Follow the highest point of both together. Once it has stood for long enough it is a
        # peak, and the search starts afresh.
        both = low_sum + _HIGH_WEIGHT * high_sum
        age += 1
        if both > top:
            top = both
            age = 0
        elif age == _HOLD:
            state[_PEAK] = n - _HOLD
            top = -1
            state[FOUND] = 1
    state[_TOP] = top
    state[_TOP_AGE] = age


@micropython.viper
def check_peak(state: ptr32):
    """Clear FOUND unless the peak is also higher than the `_HOLD` samples before it."""
    if not state[FOUND]:
        return
    n = state[_PEAK]
    first = n - _HOLD
    top = state[n + LOW_ENVELOPE & _MASK] + _HIGH_WEIGHT * state[n + HIGH_ENVELOPE & _MASK]
    while n > first:
        n -= 1
        high = _HIGH_WEIGHT * state[n + HIGH_ENVELOPE & _MASK]
        if state[n + LOW_ENVELOPE & _MASK] + high >= top:
            state[FOUND] = 0
            return


@micropython.viper
def height(state: ptr32, envelope: int) -> int:
    """An envelope's value at the peak."""
    return state[state[_PEAK] + envelope & _MASK]


@micropython.viper
def valley(state: ptr32, envelope: int) -> int:
    """An envelope's lowest value around the peak."""
    peak = state[_PEAK] + envelope
    lowest = state[peak & _MASK]
    for n in range(peak - _LOOK_BACK, peak + _HOLD + 1):
        value = state[n & _MASK]
        if value < lowest:
            lowest = value
    return lowest


@micropython.viper
def extrema(state: ptr32, positions: ptr32) -> int:
    """List the low band's larger extrema under the peak, and return their number.

    The largest comes first. An upward one counts a quarter more, so R wins over an equal S.
    """
    # The envelope sums the window before it, so that is where the QRS lies. Find its largest point.
    end = state[_PEAK] + 1
    first = end - 1 - _WINDOW
    largest = -1
    for n in range(first, end):
        x = state[n + _LOW & _MASK]
        size = 5 * x if x > 0 else -4 * x
        if size > largest:
            largest = size
            positions[0] = n

    # Then add, in order of time, each other turning point that reaches a third of that size,
    # where an upward largest again counts a quarter more.
    count = 1
    x = state[first + (_LOW - 1) & _MASK]
    after = state[first + _LOW & _MASK]
    for n in range(first, end):
        before = x
        x = after
        after = state[n + (_LOW + 1) & _MASK]
        if x > 0:
            is_large = x > before and x >= after and 12 * x >= largest
        else:
            is_large = x < before and x <= after and -12 * x >= largest and x < 0
        if is_large and n != positions[0] and count < MOST_EXTREMA:
            positions[count] = n
            count += 1
    return count


@micropython.viper
def age_ms(state: ptr32, at: int) -> int:
    """How long before the latest block's end the input had an extremum, refined by a parabola."""
    x = state[at + _LOW & _MASK]
    rise = x - state[at + (_LOW - 1) & _MASK]
    fall = x - state[at + (_LOW + 1) & _MASK]
    age = 4 * (state[_END] - at) + 52  # the filters' delay of 54 ms, less half a sample
    if (rise > 0 and fall >= 0) or (rise < 0 and fall <= 0):
        age -= 2 * (rise - fall) // (rise + fall)
    return age


@micropython.viper
def cut_shape(state: ptr32, shape: ptr32, at: int):
    """Take 180 ms of the low band around `at`, normalised so its magnitudes sum to `_SHAPE_SUM`."""
    first = at + (_LOW - _SHAPE_STEP * SHAPE_POINTS // 2)
    total = 0
    for point in range(SHAPE_POINTS):
        x = state[first + _SHAPE_STEP * point & _MASK]
        shape[point] = x
        total += x if x > 0 else 0 - x
    divisor = (total >> 2) + 1  # both sides lose 2 bits, so that the product fits
    for point in range(SHAPE_POINTS):
        shape[point] = shape[point] * (_SHAPE_SUM // 4) // divisor


@micropython.viper
def similarity(shape: ptr32, template: ptr32) -> int:
    """1 less the city-block distance, in Q8: 256 for equal shapes, about -100 for unrelated."""
    rest = _SHAPE_SUM
    difference = 0
    for point in range(SHAPE_POINTS):
        difference = shape[point] - template[point]
        rest -= difference if difference > 0 else 0 - difference
    return rest >> 5  # from Q13


@micropython.viper
def blend(shape: ptr32, template: ptr32, shift: int):
    """Move a template towards a shape, by 2**-shift of the way."""
    for point in range(SHAPE_POINTS):
        template[point] = template[point] + (shape[point] - template[point] >> shift)


def passes() -> bool:
    state, block, template = new_state(300), noise(1, 16, 16), noise(2, SHAPE_POINTS, 10)
    shape, positions = noise(3, SHAPE_POINTS, 10), noise(4, MOST_EXTREMA, 4)
    answers: list[int] = []
    for _ in range(5):
        resample(state, block, 16, 200)
        smooth(state)
        envelopes(state)
        check_peak(state)
        answers += list(state[FOUND:])
        blend(template, block, 1)
    answers += [height(state, LOW_ENVELOPE), valley(state, HIGH_ENVELOPE)]
    answers += [extrema(state, positions), age_ms(state, positions[0])]
    cut_shape(state, shape, positions[0])
    answers.append(similarity(shape, template))
    return digest(answers, shape, positions) == KNOWN_DIGEST
