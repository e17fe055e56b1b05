"""A small Kalman filter for the phasor of each harmonic, run once a frame.

Its gain weighs doubt about the phasor against the noise in this very frame, so a QRS or a burst of
EMG teaches it next to nothing and leaves no ringing. Noise is read from how much the measurement
changed since the last frame: hum repeats, and signal does not.

Phasors are in counts with 4 fractional bits and within 2**19; errors are within 2**20.1. That keeps
every product under 2**30, so the kernels also run as bytecode without allocating.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32

_CALM = const(16)  # unrest is Q4
_MAX_UNREST = const(64 * _CALM)

# The words of a line.
REAL = const(0)
IMAGINARY = const(1)
_STEP_REAL = const(2)
_STEP_IMAGINARY = const(3)
_ERROR_REAL = const(4)
_ERROR_IMAGINARY = const(5)
_TREND_REAL = const(6)  # eight times the mean step
_TREND_IMAGINARY = const(7)
_CHANGE = const(8)  # between the last two measurements
_FLOOR = const(9)  # the change in a quiet frame
_DOUBT = const(10)  # has 8 fractional bits
SIZE = const(11)
GAIN = const(12)  # Q9
TURN = const(13)  # radians, Q16
_WORDS = const(14)

# The words that a channel's lines share.
STARTED = const(0)  # 1 once they have had their first measurement
HARMONICS = const(1)  # how many are in use
GROWTH = const(2)  # the Q16 share by which they are expected to swell in a frame, under 2%
_UNREST = const(3)

_LIMIT = const(1 << 19)
_MIN_FLOOR = const(16)
_MAX_DOUBT = const(1 << 24)
_MAX_TRUST = const(111)  # doubt over noise, Q6, for a gain of 3/4
_TOWERING = const(64)  # times the floor: hum this strong gets doubt enough from its size
_MAX_SWELL = const(384)  # Q16: a jump of over 0.6% in a frame is a step, not a trend

KNOWN_DIGEST = 25056


@micropython.viper
def _magnitude(real: int, imaginary: int) -> int:
    """The length of a phasor, within 7%."""
    if real < 0:
        real = 0 - real
    if imaginary < 0:
        imaginary = 0 - imaginary
    if real > imaginary:
        return real + (3 * imaginary >> 3)
    return imaginary + (3 * real >> 3)


@micropython.viper
def _limited(value: int) -> int:
    if value > _LIMIT:
        return _LIMIT
    if value < 0 - _LIMIT:
        return 0 - _LIMIT
    return value


def new_line() -> "array[int]":
    return array("i", [0] * _WORDS)


def new_shared() -> "array[int]":
    return array("i", [0] * (_UNREST + 1))


@micropython.viper
def start(line: ptr32, real: int, imaginary: int):
    """Forget the past, and take a first measurement as it is."""
    for word in range(_WORDS):
        line[word] = 0
    line[REAL] = int(_limited(real))
    line[IMAGINARY] = int(_limited(imaginary))
    size = int(_magnitude(line[REAL], line[IMAGINARY]))
    line[SIZE] = size
    line[_DOUBT] = size << 4
    line[_FLOOR] = size >> 3 if size >> 3 > _MIN_FLOOR else _MIN_FLOOR


@micropython.viper
def observe(lines, shared: ptr32, errors: ptr32):
    """Note a frame's errors, and its unrest: its noise as a multiple of the floor.

    A burst shows at every harmonic, so their mean unrest is a steadier sign of one.
    """
    magnitude = _magnitude
    unrest = 0
    for index in range(shared[HARMONICS]):
        line = ptr32(lines[index])
        real = errors[2 * index]
        imaginary = errors[2 * index + 1]
        change = int(
            magnitude(
                real - line[_ERROR_REAL] + line[_STEP_REAL],
                imaginary - line[_ERROR_IMAGINARY] + line[_STEP_IMAGINARY],
            )
        )
        line[_CHANGE] = change
        line[_ERROR_REAL] = real
        line[_ERROR_IMAGINARY] = imaginary
        floor = line[_FLOOR]
        if change > floor:  # it rises slowly, so that a burst does not pass for the new quiet
            floor += ((change - floor if change < 2 * floor else floor) >> 4) + 1
        else:
            floor -= (floor - change) >> 3
        floor = _MIN_FLOOR if floor < _MIN_FLOOR else _LIMIT if floor > _LIMIT else floor
        line[_FLOOR] = floor
        unrest += change * _CALM // floor
    unrest //= shared[HARMONICS]
    shared[_UNREST] = _CALM if unrest < _CALM else _MAX_UNREST if unrest > _MAX_UNREST else unrest


@micropython.viper
def correct(lines, shared: ptr32, weights: ptr32):
    """Choose each gain, step towards the observation, and copy the new phasor to `weights`.

    All harmonics also swell as the fundamental has lately, even in a burst.
    """
    magnitude = _magnitude
    growth = shared[GROWTH] >> 3
    for index in range(shared[HARMONICS]):
        line = ptr32(lines[index])
        spread = line[_FLOOR] * shared[_UNREST] >> 4
        if spread < line[_CHANGE]:
            spread = line[_CHANGE]
        trust = (line[_DOUBT] << 2) // spread
        if trust > _MAX_TRUST:
            trust = _MAX_TRUST
        gain = (trust * trust << 9) // (trust * trust + 4096)
        line[GAIN] = gain
        line[_STEP_REAL] = (gain * line[_ERROR_REAL] + 256) >> 9
        line[_STEP_IMAGINARY] = (gain * line[_ERROR_IMAGINARY] + 256) >> 9

        real = ((line[REAL] * growth + 4096) >> 13) + line[REAL] + line[_STEP_REAL]
        real = _LIMIT if real > _LIMIT else -_LIMIT if real < -_LIMIT else real
        imaginary = line[IMAGINARY]
        imaginary += ((imaginary * growth + 4096) >> 13) + line[_STEP_IMAGINARY]
        imaginary = _LIMIT if imaginary > _LIMIT else -_LIMIT if imaginary < -_LIMIT else imaginary
        line[REAL] = real
        line[IMAGINARY] = imaginary
        line[SIZE] = int(magnitude(real, imaginary))
        weights[2 * index] = real
        weights[2 * index + 1] = imaginary


@micropython.viper
def reconsider(lines, shared: ptr32):
    """Doubt shrinks with what was learnt, and grows with the hum's size and with its motion.

    Motion shows as steps that keep one direction, and as an error that outlasts a frame.
    """
    magnitude = _magnitude
    for index in range(shared[HARMONICS]):
        line = ptr32(lines[index])
        real = line[_TREND_REAL] + line[_STEP_REAL] - (line[_TREND_REAL] >> 3)
        imaginary = line[_TREND_IMAGINARY] + line[_STEP_IMAGINARY] - (line[_TREND_IMAGINARY] >> 3)
        line[_TREND_REAL] = real
        line[_TREND_IMAGINARY] = imaginary
        doubt = line[_DOUBT]
        doubt -= (doubt >> 4) * line[GAIN] >> 6
        doubt += (line[SIZE] >> 5) + int(magnitude(real, imaginary)) + 1
        if line[SIZE] < _TOWERING * line[_FLOOR]:
            lag = int(magnitude(line[_ERROR_REAL], line[_ERROR_IMAGINARY])) - line[_CHANGE]
            if lag > 0:
                doubt += (lag if lag < line[_FLOOR] else line[_FLOOR]) * line[GAIN] >> 3
        line[_DOUBT] = doubt if doubt < _MAX_DOUBT else _MAX_DOUBT


@micropython.viper
def resolve(line: ptr32, shared: ptr32):
    """Split the fundamental's last step into a TURN and a swell, and move GROWTH towards that."""
    step_real = line[_STEP_REAL]
    step_imaginary = line[_STEP_IMAGINARY]
    scale = 2 * int(_magnitude(step_real, step_imaginary))
    if scale < line[SIZE]:
        scale = line[SIZE]
    if scale < line[_FLOOR] >> 1:
        scale = line[_FLOOR] >> 1
    real = (line[REAL] << 9) // scale
    imaginary = (line[IMAGINARY] << 9) // scale
    divisor = (scale >> 7) + 1
    line[TURN] = (step_real * imaginary - step_imaginary * real) // divisor
    swell = (step_real * real + step_imaginary * imaginary) // divisor
    if swell > _MAX_SWELL:
        swell = _MAX_SWELL
    elif swell < 0 - _MAX_SWELL:
        swell = 0 - _MAX_SWELL
    shared[GROWTH] = ((3 * swell - shared[GROWTH] + 16) >> 5) + shared[GROWTH]


@micropython.viper
def power(weights: ptr32, shared: ptr32) -> int:
    """The mean square of the harmonics that have these phasors, in counts squared, up to 2**29."""
    total = 0
    for index in range(2 * shared[HARMONICS]):
        amplitude = (weights[index] if weights[index] > 0 else 0 - weights[index]) >> 4
        if amplitude > 32767:
            amplitude = 32767
        total += amplitude * amplitude >> 1
        if total > 1 << 29:
            total = 1 << 29
    return total


def passes() -> bool:
    """Whether every kernel gives the known answer, over three frames of noise."""
    line, shared, errors, weights = new_line(), new_shared(), noise(1, 6, 14), noise(2, 2, 14)
    start(line, 300_000, -600_000)
    shared[HARMONICS] = 1
    for slot in (0, 2, 4):
        observe([line], shared, errors[slot : slot + 2])
        correct([line], shared, weights)
        reconsider([line], shared)
        resolve(line, shared)
    answer = digest(weights, (line[GAIN], line[TURN], shared[GROWTH]))
    return answer == KNOWN_DIGEST and power(array("i", (160, -320)), shared) == 250
