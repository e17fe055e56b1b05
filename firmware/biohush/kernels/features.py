"""The 18 time-domain EMG features of one channel's window, accumulated as its samples arrive.

Samples are Q15, so a magnitude is at most 2**15 and a step between samples below 2**16. A window
has at most 2**8 samples. The sums of powers are exact: each power is multiplied out in 15-bit
limbs, where no product with its carry passes 2**30 + 2**15, and no limb's sum passes 2**25. The
largest plain sum is the ramp-weighted one, at most 2**15 * 2**6 * 2**8.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest, noise
from biohush.kernels.levels import log2, wide_log2

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32

FEATURES = const(18)
RMS = const(6)  # its place among them

# As in kernels.levels; only a module's own constants are compiled into viper code.
_OCTAVE = const(4096)
_LIMBS = const(5)
_LIMB_BITS = const(15)
_LIMB_MASK = const(0x7FFF)

# The slots of a channel's state.
_WINDOW_BITS = const(0)
_THRESHOLD = const(1)
_SEEN = const(2)  # samples so far; this and all that follow start a window at 0
_LAST = const(3)
_LAST_STEP = const(4)
_MAGNITUDES = const(5)
_MIDDLE = const(6)  # the magnitudes in the middle half
_RAMPED = const(7)
_STEPS = const(8)
_CROSSINGS = const(9)
_TURNS = const(10)
_BIG_STEPS = const(11)
_BIG_SAMPLES = const(12)
_PRODUCT = const(13)  # of all magnitudes: a Q14 mantissa, and its exponent
_EXPONENT = const(14)
_STEP_SQUARES = const(15)  # wide sums
_POWERS = const(20)  # of x**2, x**3, x**4 and x**5
_POWER = const(40)  # the limbs of one sample's power, while it is multiplied out
_WORDS = const(45)

KNOWN_DIGEST = 50482


def new_state(window: int, threshold: int) -> "array[int]":
    """`window` is a power of two from 4 to 256. `threshold` is in counts, from 1 to 32767."""
    state = array("i", [0] * _WORDS)
    state[_WINDOW_BITS] = log2(window) // _OCTAVE
    state[_THRESHOLD] = threshold
    clear(state)
    return state


@micropython.viper
def clear(state: ptr32):
    """Begin a window."""
    first = _SEEN
    end = _WORDS
    for slot in range(first, end):
        state[slot] = 0
    state[_PRODUCT] = 1 << 14


@micropython.viper
def add_magnitudes(state: ptr32, source: ptr32, count: int):
    """Add a block to the sums of |x|. Call it last, for it moves the window on."""
    window = 1 << state[_WINDOW_BITS]
    product = state[_PRODUCT]
    for i in range(count):
        size = source[i]
        if size < 0:
            size = 0 - size
        state[_SEEN] += 1
        ramp = state[_SEEN]
        if 2 * ramp > window:
            ramp = window - ramp
        if 4 * ramp >= window:
            ramp = window >> 2
            state[_MIDDLE] += size
        state[_RAMPED] += ramp * size
        state[_MAGNITUDES] += size
        if size >= state[_THRESHOLD]:
            state[_BIG_SAMPLES] += 1
        if size:  # LOG's floor is one count
            product *= size
        dropped = 0
        while product >> dropped > _LIMB_MASK:
            dropped += 1
        product >>= dropped
        state[_EXPONENT] += dropped
    state[_PRODUCT] = product


@micropython.viper
def add_steps(state: ptr32, source: ptr32, count: int):
    """Add a block to the sums and counts of the steps between samples."""
    threshold = state[_THRESHOLD]
    last = state[_LAST] if state[_SEEN] else source[0]
    last_step = state[_LAST_STEP]
    for i in range(count):
        x = source[i]
        step = x - last
        size = step if step > 0 else 0 - step
        state[_STEPS] += size
        low = size & _LIMB_MASK
        state[_STEP_SQUARES] += low * low & _LIMB_MASK
        state[_STEP_SQUARES + 1] += (low * low >> _LIMB_BITS) + (size >> _LIMB_BITS) * (low + size)
        if size >= threshold:
            state[_BIG_STEPS] += 1
            if x * last < 0:
                state[_CROSSINGS] += 1
            # Cut down to the threshold, a step settles the next test alike and cannot overflow it.
            step = threshold if step > 0 else 0 - threshold
        if step * last_step + threshold <= 0:
            state[_TURNS] += 1
        last = x
        last_step = step
    state[_LAST] = last
    state[_LAST_STEP] = last_step


@micropython.viper
def add_powers(state: ptr32, source: ptr32, count: int):
    """Add a block to the wide sums of the second to fifth powers."""
    power = ptr32(int(state) + 4 * _POWER)
    for i in range(count):
        x = source[i]
        flip = -1 if x < 0 else 1
        size = flip * x
        power[0] = size
        sign = flip
        total = _POWERS
        limbs = 1
        while limbs < _LIMBS:
            sign *= flip
            carry = 0
            limb = 0
            while limb < limbs:
                carry += power[limb] * size
                power[limb] = carry & _LIMB_MASK
                state[total + limb] += sign * (carry & _LIMB_MASK)
                carry >>= _LIMB_BITS
                limb += 1
            power[limb] = carry
            state[total + limb] += sign * carry
            total += _LIMBS
            limbs += 1


@micropython.viper
def finish(words: object, levels: ptr32, start: int):
    """Write a full window's features as levels, from `levels[start]` on. Spoils the state."""
    state = ptr32(words)
    out = ptr32(int(levels) + 4 * start)
    bits = state[_WINDOW_BITS]
    n = bits * _OCTAVE
    n_less_one = int(log2((1 << bits) - 1))
    squares = int(wide_log2(words, _POWERS))
    product = int(log2(state[_PRODUCT])) + (state[_EXPONENT] - 14) * _OCTAVE
    out[0] = int(log2(state[_MAGNITUDES]))  # IEMG
    out[1] = out[0] - n  # MAV
    out[2] = int(log2(state[_MAGNITUDES] + state[_MIDDLE])) - _OCTAVE - n  # MAV1
    out[3] = int(log2(state[_RAMPED])) + 2 * _OCTAVE - 2 * n  # MAV2
    out[4] = squares  # SSI
    out[5] = squares - n_less_one  # VAR
    out[6] = (squares - n) >> 1  # RMS
    out[7] = int(wide_log2(words, _POWERS + _LIMBS)) - n  # TM3
    out[8] = int(wide_log2(words, _POWERS + 2 * _LIMBS)) - n  # TM4
    out[9] = int(wide_log2(words, _POWERS + 3 * _LIMBS)) - n  # TM5
    out[10] = product >> bits  # LOG
    out[11] = int(log2(state[_STEPS]))  # WL
    out[12] = out[11] - n  # AAC
    out[13] = (int(wide_log2(words, _STEP_SQUARES)) - n_less_one) >> 1  # DASDV
    out[14] = int(log2(state[_CROSSINGS]))  # ZC
    out[15] = int(log2(state[_TURNS]))  # SSC
    out[16] = int(log2(state[_BIG_STEPS]))  # WAMP
    out[17] = int(log2(state[_BIG_SAMPLES])) - n  # MYOP


@micropython.viper
def mean_square(source: ptr32, count: int, count_bits: int) -> int:
    """The mean of x**2 over a block of 2**count_bits samples, kept below 2**30."""
    total = 0
    for i in range(count):
        total += (source[i] * source[i] + (count >> 1)) >> count_bits
    if total >> 30:
        return (1 << 30) - 1
    return total


def passes() -> bool:
    samples, state, levels = noise(1, 8, 16), new_state(8, 9000), array("i", [0] * FEATURES)
    for add in (add_powers, add_steps, add_magnitudes):
        add(state, samples, 8)
    finish(state, levels, 0)
    return digest(levels, [mean_square(samples, 8, 3)]) == KNOWN_DIGEST
