"""A small Kalman filter for the phasor of one harmonic, run once a frame.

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

CALM = const(16)  # unrest is Q4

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
def observe(line: ptr32, real: int, imaginary: int) -> int:
    """Note a frame's error, and return its unrest: its noise as a multiple of the floor."""
    change = int(
        _magnitude(
            real - line[_ERROR_REAL] + line[_STEP_REAL],
            imaginary - line[_ERROR_IMAGINARY] + line[_STEP_IMAGINARY],
        )
    )
    line[_CHANGE] = change
    line[_ERROR_REAL] = real
    line[_ERROR_IMAGINARY] = imaginary
    floor = line[_FLOOR]
    if change > floor:  # it rises slowly, so that a burst does not pass for the new quiet
        rise = change - floor if change < 2 * floor else floor
        floor = int(_limited(floor + (rise >> 4) + 1))
    else:
        floor -= (floor - change) >> 3
        if floor < _MIN_FLOOR:
            floor = _MIN_FLOOR
    line[_FLOOR] = floor
    return change * CALM // floor


@micropython.viper
def weigh(line: ptr32, unrest: int):
    """Choose the gain, and so the step towards the observation. `unrest` is 1 to 64 times CALM."""
    spread = line[_FLOOR] * unrest >> 4
    if spread < line[_CHANGE]:
        spread = line[_CHANGE]
    trust = (line[_DOUBT] << 2) // spread
    if trust > _MAX_TRUST:
        trust = _MAX_TRUST
    gain = (trust * trust << 9) // (trust * trust + 4096)
    line[GAIN] = gain
    line[_STEP_REAL] = (gain * line[_ERROR_REAL] + 256) >> 9
    line[_STEP_IMAGINARY] = (gain * line[_ERROR_IMAGINARY] + 256) >> 9


@micropython.viper
def correct(line: ptr32, growth: int):
    """Take the step, and grow by the Q16 share expected over a frame, which is under 2%."""
    real = line[REAL]
    imaginary = line[IMAGINARY]
    real += line[_STEP_REAL] + ((real * (growth >> 3) + 4096) >> 13)
    imaginary += line[_STEP_IMAGINARY] + ((imaginary * (growth >> 3) + 4096) >> 13)
    line[REAL] = int(_limited(real))
    line[IMAGINARY] = int(_limited(imaginary))
    line[SIZE] = int(_magnitude(line[REAL], line[IMAGINARY]))


@micropython.viper
def reconsider(line: ptr32):
    """Doubt shrinks with what was learnt, and grows with the hum's size and with its motion.

    Motion shows as steps that keep one direction, and as an error that outlasts a frame.
    """
    real = line[_TREND_REAL] + line[_STEP_REAL] - (line[_TREND_REAL] >> 3)
    imaginary = line[_TREND_IMAGINARY] + line[_STEP_IMAGINARY] - (line[_TREND_IMAGINARY] >> 3)
    line[_TREND_REAL] = real
    line[_TREND_IMAGINARY] = imaginary
    doubt = line[_DOUBT]
    doubt -= (doubt >> 4) * line[GAIN] >> 6
    doubt += (line[SIZE] >> 5) + int(_magnitude(real, imaginary)) + 1
    lag = int(_magnitude(line[_ERROR_REAL], line[_ERROR_IMAGINARY])) - line[_CHANGE]
    if lag > line[_FLOOR]:
        lag = line[_FLOOR]
    if lag > 0 and line[SIZE] < _TOWERING * line[_FLOOR]:
        doubt += lag * line[GAIN] >> 3
    line[_DOUBT] = doubt if doubt < _MAX_DOUBT else _MAX_DOUBT


@micropython.viper
def resolve(line: ptr32, growth: int) -> int:
    """Split the last step into a TURN and a swell. Returns `growth`, moved towards the swell."""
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
    return growth + ((3 * swell - growth + 16) >> 5)


def passes() -> bool:
    """Whether every kernel gives the known answer, over three frames of noise."""
    line, errors = new_line(), noise(1, 6, 14)
    start(line, 300_000, -600_000)
    growth = 0
    for slot in (0, 2, 4):
        weigh(line, max(observe(line, errors[slot], errors[slot + 1]), CALM))
        correct(line, growth)
        reconsider(line)
        growth = resolve(line, growth)
    return digest((line[REAL], line[IMAGINARY], line[GAIN], line[TURN], growth)) == KNOWN_DIGEST
