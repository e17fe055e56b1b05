"""Kernels that keep a noise canceller from cancelling the body, whose sound leaks into the air.

The canceller has two adaptive filters. The leak filter takes the body's sound out of the ambient
signal, and the noise filter takes what is left out of the chest's. Each must learn only from its
own source, so `classify`, a double-talk detector, says which dominates a frame, from three cues:

- The ratio of the ambient microphone's power to the chest's is lowest for the body. The lowest
  recent ratio is tracked, so the thresholds follow the microphones' gains.
- Noise reaches the ambient microphone first, and the body's sound reaches the chest's first.
- A heart sound raises the cleaned signal's power, and leaves the ambient's much as it was.

Samples are Q15. Powers are running mean squares, at most 2**30. Ratios are logarithms to base 2
in Q8, so 85 is one decibel.

Reference: `biohush_host.apps.stethoscope.reference.protected`.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels import kalman
from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from viper import ptr32

# The words of a state. It starts with two meters for `subtract`: the chest's, then the ambient's.
_POWER_IN = const(0)
_POWER_OUT = const(1)
_DEPTH = const(2)  # the share of the estimate that the listener's copy loses, Q5
WANTED_DEPTH = const(3)  # 0 while the canceller holds back
AMBIENT_METER = const(4)
_LEAST_RATIO = const(8)
_AMBIENT_LEAD = const(9)  # positive if what the two channels share is ambient first, Q12
_HOLD = const(10)  # frames until the canceller holds back
_AGE = const(11)  # frames since the start, up to _SETTLING
_MEAN_ERROR = const(12)  # the cleaned signal's power over half a second
_MEAN_AMBIENT = const(13)
_BAND_THRESHOLD = const(14)  # a band of a frame of noise learns only above this ratio
_LOUD_FRAMES = const(15)  # in a row, whose error was 6 dB above the chest signal
_WORDS = const(16)

# What `classify` returns.
UNSURE = const(0)
NOISE = const(1)
BODY = const(2)
DIVERGED = const(3)

_BLOCK_BITS = const(4)
_BLOCK = const(1 << _BLOCK_BITS)  # as in `biohush.apps.stethoscope.spec`
_DEPTH_BITS = const(5)
_SMOOTHING_BITS = const(2)  # powers follow with a time constant of 8 ms
LEAK_TAPS = const(16)

_DB = const(85)
_ALWAYS_NOISE = const(-1 * _DB)  # a ratio above this is noise, whatever the least ratio is
_NOISE_MARGIN = const(4 * _DB)  # so is one this far above the least ratio,
_NOISE_FLOOR = const(-8 * _DB)  # if it is above this too,
_LEADING_NOISE_FLOOR = const(-15 * _DB)  # and any above this while the ambient microphone leads
_BODY_MARGIN = const(3 * _DB)  # the body's ratio is within this of the least,
_BODY_CEILING = const(-3 * _DB)  # and under this
_LEADING_RELIEF = const(12 * _DB)  # from a band's threshold, while the ambient microphone leads
_LOWEST_RATIO = const(-30 * _DB)
_POWER_FLOOR = const(16)
_MEAN_BITS = const(6)  # the mean powers have a time constant of 64 frames

_LEAD_BANDS = const(6)  # up to 1500 Hz
_LEAD_BITS = const(3)  # the lead has a time constant of 8 frames
_LEADING = const(2867)  # 0.7, of at most 10; by chance it stays within about 0.5
_SETTLING = const(16)  # frames that the lead needs before it can rule out the body
_MAX_LOUD_FRAMES = const(8)  # the meters take some frames to fall again after an overload
_HOLD_FRAMES = const(125)  # one second

_MAX_LEAK_WEIGHT = const(1 << 22)  # 0.5, so the taps' sum stays within the FIR's limit

# The words of a band, as in `biohush.kernels.kalman`. Viper needs constants from its own module.
_AMBIENT = const(0)
_ERROR = const(1)
_CROSS_REAL = const(2)
_CROSS_IMAG = const(3)
_FACTOR = const(4)
_TREND_REAL = const(7)
_TREND_IMAG = const(8)
_RECORD = const(10)

# Fractional bits, as in `biohush.kernels.kalman`.
_ONE_BITS = const(12)
_OCTAVE_BITS = const(3)
_WEIGHT_TO_TAP = const(11)

KNOWN_DIGEST = 3978


def new_state() -> "array[int]":
    """The state of a canceller that has heard nothing yet, and holds back."""
    return array("i", [0] * _WORDS)


@micropython.viper
def subtract(signal: ptr32, estimate: ptr32, meter: ptr32, count: int):
    """Take `estimate` from a block of `signal`, in place, and meter the power before and after.

    `estimate` is replaced by the listener's copy: a mix of the signal before and after, whose
    depth glides to the wanted one in two blocks. `count` is _BLOCK.
    """
    depth = meter[_DEPTH]
    slope = 1 if depth < meter[WANTED_DEPTH] else (-1 if depth > meter[WANTED_DEPTH] else 0)
    power_in = power_out = 0
    end = int(signal) + 4 * count
    while int(signal) != end:
        before = signal[0]
        after = before - estimate[0]
        if after > 32767:
            after = 32767
        elif after < -32768:
            after = -32768
        # The filters learn from the whole difference, whatever the listener is given.
        depth += slope
        signal[0] = after
        estimate[0] = ((after - before) * depth >> _DEPTH_BITS) + before
        power_in += before * before >> _BLOCK_BITS
        power_out += after * after >> _BLOCK_BITS
        signal = ptr32(int(signal) + 4)
        estimate = ptr32(int(estimate) + 4)
    meter[_DEPTH] = depth
    # Move each running power towards this block's mean square.
    meter[_POWER_IN] += (power_in - meter[_POWER_IN]) >> _SMOOTHING_BITS
    meter[_POWER_OUT] += (power_out - meter[_POWER_OUT]) >> _SMOOTHING_BITS


@micropython.viper
def classify(state: ptr32, band: ptr32) -> int:
    """Once a frame: say which source dominates, and hold back unless noise was lately cancelled.

    `band` is the noise filter's records. Their trends are the cross-spectrum's direction, which
    turns by a right angle from band to band for the chest's 1 ms delay. If the ambient microphone
    leads it turns by more, and neighbouring trends have a negative dot product.
    """
    # An error 6 dB above the chest signal means that the filter adds noise. Learn nothing from
    # such a frame, and give the filter up if that lasts.
    chest = state[_POWER_IN]
    error = state[_POWER_OUT]
    if error >> 2 > chest + _POWER_FLOOR:
        state[_LOUD_FRAMES] += 1
        return DIVERGED if state[_LOUD_FRAMES] > _MAX_LOUD_FRAMES else UNSURE
    state[_LOUD_FRAMES] = 0

    # The listener hears the canceller only while it has lately been of use.
    if error < chest - (chest >> 2) - (chest >> 3):  # 2 dB was removed
        state[_HOLD] = _HOLD_FRAMES
    elif state[_HOLD]:
        state[_HOLD] -= 1
    state[WANTED_DEPTH] = 1 << _DEPTH_BITS if state[_HOLD] else 0

    # The cue of the lead: sum the dot products of neighbouring trends, negated, and smooth that.
    turn = 0
    end = int(band) + 4 * _RECORD * (_LEAD_BANDS - 1)
    while int(band) != end:
        turn -= band[_TREND_REAL] * band[_RECORD + _TREND_REAL]
        turn -= band[_TREND_IMAG] * band[_RECORD + _TREND_IMAG]
        band = ptr32(int(band) + 4 * _RECORD)
    state[_AMBIENT_LEAD] += ((turn >> _ONE_BITS) - state[_AMBIENT_LEAD]) >> _LEAD_BITS

    # The cue of the ratio. Each power is shifted to 12 bits: the shifts count its octaves, and its
    # top bits stand for the fraction, whose leading 1 cancels in the difference.
    ratio = 0
    power = chest
    for _ in range(2):  # log2 of the chest's power, taken from log2 of the ambient
        power += _POWER_FLOOR
        octaves = 0
        while power >= 1 << 12:
            power >>= 4
            octaves += 4
        while power < 1 << 11:
            power <<= 1
            octaves -= 1
        ratio = (octaves << 8) + (power >> 3) - ratio
        power = state[AMBIENT_METER + _POWER_IN]

    # The least ratio falls halfway to a lower one at once, and otherwise creeps up, by 1.5 dB a
    # second. A ratio close above it is the body's.
    least = state[_LEAST_RATIO]
    least = (least + ratio) >> 1 if ratio < least else least + 1
    if least < _LOWEST_RATIO:
        least = _LOWEST_RATIO
    state[_LEAST_RATIO] = least
    if state[_AGE] < _SETTLING:
        state[_AGE] += 1
    body_ratio = least + _BODY_MARGIN if least + _BODY_MARGIN < _BODY_CEILING else _BODY_CEILING

    # The cue of a heart sound compares each power with its own mean.
    ambient = state[AMBIENT_METER + _POWER_IN]
    mean_error = state[_MEAN_ERROR] + ((error - state[_MEAN_ERROR]) >> _MEAN_BITS)
    mean_ambient = state[_MEAN_AMBIENT] + ((ambient - state[_MEAN_AMBIENT]) >> _MEAN_BITS)
    state[_MEAN_ERROR] = mean_error
    state[_MEAN_AMBIENT] = mean_ambient
    while (error | mean_error) >> 14:  # only their ratios matter, and their products must fit
        error >>= 2
        mean_error >>= 2
    while (ambient | mean_ambient) >> 14:
        ambient >>= 2
        mean_ambient >>= 2

    # Weigh the cues in turn. While the ambient microphone leads, no frame is the body's.
    if state[_AMBIENT_LEAD] > _LEADING:
        state[_BAND_THRESHOLD] = body_ratio - _LEADING_RELIEF
        return NOISE if ratio > _LEADING_NOISE_FLOOR else UNSURE
    state[_BAND_THRESHOLD] = body_ratio
    body = BODY if state[_AGE] == _SETTLING else UNSURE
    # Next, a heart sound: the error is above its mean, by half as much again as the ambient is.
    if error > mean_error and 2 * error * mean_ambient > 3 * ambient * mean_error:
        return body
    # Last, the ratio alone. Between the two thresholds neither filter learns.
    if ratio > _ALWAYS_NOISE or (ratio > least + _NOISE_MARGIN and ratio > _NOISE_FLOOR):
        return NOISE
    return body if ratio < body_ratio else UNSURE


@micropython.viper
def mask_bands(band: ptr32, state: ptr32, count: int, window_ratio: int):
    """After `kalman.update_gain`: zero the gain of each band that the body may dominate.

    A whistle or a hum makes a frame noisy, yet most of its bands hold nothing but the leak.
    `window_ratio` is what the FFT's windows add to a band's ratio, in eighths of an octave.
    """
    threshold = (state[_BAND_THRESHOLD] >> (8 - _OCTAVE_BITS)) + window_ratio
    end = int(band) + 4 * _RECORD * count
    while int(band) != end:
        if band[_AMBIENT] - band[_ERROR] <= threshold:
            band[_FACTOR] = 0
        band = ptr32(int(band) + 4 * _RECORD)


@micropython.viper
def exchange(source: ptr32, target: ptr32, count: int, penalty: int):
    """Copy the sums of `count` bands from the noise filter's records to the leak filter's.

    The two powers change places, as each filter's error is the other's input. The leak filter's
    error counts 2**`penalty` times over, up to 2**30, since a leak is far weaker than 1.
    """
    most = 1 << (30 - penalty)
    end = int(source) + 4 * _RECORD * count
    while int(source) != end:
        target[_AMBIENT] = source[_ERROR]
        target[_ERROR] = (source[_AMBIENT] if source[_AMBIENT] < most else most) << penalty
        target[_CROSS_REAL] = source[_CROSS_REAL]
        target[_CROSS_IMAG] = source[_CROSS_IMAG]
        source = ptr32(int(source) + 4 * _RECORD)
        target = ptr32(int(target) + 4 * _RECORD)


@micropython.viper
def adapt(weight: ptr32, taps: ptr32, step: ptr32, bins: int):
    """Add half of a step to the leak filter's Q23 weights, and round them into Q12 taps.

    `step` is the folded frame of `kalman.adapt`. The cleaned chest signal is 8 samples late, so
    leaks of 15 down to 0 samples stand at its lags -7 to 8. Negative lags are at the frame's
    end, with their sign turned.
    """
    lag = 1 - LEAK_TAPS // 2
    while lag <= LEAK_TAPS // 2:
        change = step[2 * lag] if lag >= 0 else 0 - step[2 * (bins + lag) + 1]
        value = weight[0] + ((change + 1) >> 1)
        if value > _MAX_LEAK_WEIGHT:
            value = _MAX_LEAK_WEIGHT
        elif value < -_MAX_LEAK_WEIGHT:
            value = -_MAX_LEAK_WEIGHT
        weight[0] = value
        taps[0] = (value + (1 << _WEIGHT_TO_TAP - 1)) >> _WEIGHT_TO_TAP
        weight = ptr32(int(weight) + 4)
        taps = ptr32(int(taps) + 4)
        lag += 1


def passes(subtract: "Callable[..., None]" = subtract) -> bool:
    """Whether the kernels give the known answer: for two right estimates, then a wrong one."""
    state, bands = new_state(), kalman.new_bands(_LEAD_BANDS, 0)
    bands[_TREND_REAL], bands[_RECORD + _TREND_REAL] = 4000, -3000
    state[AMBIENT_METER + _POWER_IN] = 1 << 26
    sources = []
    for seed in (1, 1, 2):
        signal, estimate = noise(1, _BLOCK, 16), noise(seed, _BLOCK, 16)
        subtract(signal, estimate, state, _BLOCK)
        sources.append(classify(state, bands))
    exchange(noise(3, 4, 16), bands, 1, 4)
    bands[_FACTOR] = 1
    mask_bands(bands, state, 1, 12)
    taps = noise(0, LEAK_TAPS, 1)
    adapt(noise(4, LEAK_TAPS, 16), taps, noise(5, 32, 16), 16)
    tracked = state[:2] + state[_LEAST_RATIO:_HOLD]
    return digest(signal, estimate, sources, tracked, bands[:5], taps) == KNOWN_DIGEST
