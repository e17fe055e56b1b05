"""A scalar Kalman filter (Kalman, 1960) for each harmonic of the mains, run once a frame.

A line is one harmonic. Its state is a phasor, and its error (the innovation) is the phasor left in
the cleaned frame. The filter keeps standard deviations, since variances would overflow:

    gain    = sigma**2 / (sigma**2 + noise**2)
    phasor += gain * error
    sigma   = sigma * (1 - gain / 2) + process noise

The measurement noise is estimated afresh in every frame, from the change in the measured phasor:
hum repeats from frame to frame, and the signal does not. So the gain falls almost to zero during a
QRS or a burst of EMG, which therefore leaves no ringing.

Phasors are Q4 counts and within 2**19; errors are within 2**20.1. That keeps every product under
2**30, so the kernels also run as bytecode without allocating.

Reference: `biohush_host.dsp.reference.hum`.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32

_RATIO_BITS = const(4)  # the measurement noise ratio is Q4
_RATIO_ONE = const(1 << _RATIO_BITS)
_MAX_NOISE_RATIO = const(64 * _RATIO_ONE)

# The words of a line. They are Q4 counts unless a comment says otherwise.
REAL = const(0)
IMAGINARY = const(1)
_STEP_REAL = const(2)  # the last correction: gain times error
_STEP_IMAGINARY = const(3)
_ERROR_REAL = const(4)
_ERROR_IMAGINARY = const(5)
_TREND_REAL = const(6)  # eight times the mean step
_TREND_IMAGINARY = const(7)
_CHANGE = const(8)  # the distance between the last two measured phasors
_FLOOR = const(9)  # the noise floor: the usual _CHANGE of a quiet frame
_SIGMA = const(10)  # the standard deviation of the phasor's estimate, in Q8 counts
AMPLITUDE = const(11)
GAIN = const(12)  # Q9
PHASE_ERROR = const(13)  # the angle by which the last step rotated the phasor, in Q16 radians
_WORDS = const(14)

# The words that a channel's lines share.
STARTED = const(0)  # 1 once they have had their first measurement
HARMONICS = const(1)  # how many are in use
GROWTH = const(2)  # the predicted relative change of amplitude in a frame: Q16, under 2%
_NOISE_RATIO = const(3)  # this frame's measurement noise over the noise floor

_LIMIT = const(1 << 19)
_MIN_FLOOR = const(16)
_MAX_SIGMA = const(1 << 24)
_MAX_RELATIVE_SIGMA = const(111)  # sigma over noise, Q6, which limits the gain to 3/4
_HIGH_SNR = const(64)  # amplitude over noise floor, above which `update_sigma` omits its last term
_MAX_GROWTH = const(384)  # Q16: a jump of over 0.6% in a frame is a step, not a trend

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
    return array("i", [0] * (_NOISE_RATIO + 1))


@micropython.viper
def start(line: ptr32, real: int, imaginary: int):
    """Reset a line, and take a first measurement as its phasor."""
    for word in range(_WORDS):
        line[word] = 0
    line[REAL] = int(_limited(real))
    line[IMAGINARY] = int(_limited(imaginary))
    amplitude = int(_magnitude(line[REAL], line[IMAGINARY]))
    line[AMPLITUDE] = amplitude
    line[_SIGMA] = amplitude << 4
    line[_FLOOR] = amplitude >> 3 if amplitude >> 3 > _MIN_FLOOR else _MIN_FLOOR


@micropython.viper
def observe(lines, shared: ptr32, errors: ptr32):
    """Store a frame's errors, and update the noise floors and the measurement noise ratio.

    A burst shows at every harmonic, so the ratio is averaged over them to make it steadier.
    """
    magnitude = _magnitude
    ratio = 0
    for index in range(shared[HARMONICS]):
        line = ptr32(lines[index])
        # Steady hum would leave the last frame's error, less the step that was then taken. How far
        # this frame's is from that measures everything else in the signal.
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

        # The floor follows that change, falling faster than it rises.
        floor = line[_FLOOR]
        if change > floor:  # the floor rises by at most 1/16 a frame, so bursts barely lift it
            floor += ((change - floor if change < 2 * floor else floor) >> 4) + 1
        else:
            floor -= (floor - change) >> 3
        floor = _MIN_FLOOR if floor < _MIN_FLOOR else _LIMIT if floor > _LIMIT else floor
        line[_FLOOR] = floor
        ratio += change * _RATIO_ONE // floor

    # No frame counts as quieter than the floor.
    ratio //= shared[HARMONICS]
    shared[_NOISE_RATIO] = (
        _RATIO_ONE
        if ratio < _RATIO_ONE
        else _MAX_NOISE_RATIO
        if ratio > _MAX_NOISE_RATIO
        else ratio
    )


@micropython.viper
def correct(lines, shared: ptr32, weights: ptr32):
    """The measurement update: find each gain, correct the phasor, and copy it to `weights`.

    Each phasor is also scaled by the predicted GROWTH, whatever the gain.
    """
    magnitude = _magnitude
    growth = shared[GROWTH] >> 3  # Q13
    for index in range(shared[HARMONICS]):
        line = ptr32(lines[index])
        # The measurement noise is this line's floor times the shared ratio, or its change if more.
        noise_level = line[_FLOOR] * shared[_NOISE_RATIO] >> _RATIO_BITS
        if noise_level < line[_CHANGE]:
            noise_level = line[_CHANGE]
        # With r = sigma / noise, the gain is r**2 / (r**2 + 1). The step is that much of the error.
        relative = (line[_SIGMA] << 2) // noise_level  # Q10 over Q4 is Q6
        if relative > _MAX_RELATIVE_SIGMA:
            relative = _MAX_RELATIVE_SIGMA
        gain = (relative * relative << 9) // (relative * relative + 4096)  # Q9; 4096 is 1 in Q12
        line[GAIN] = gain
        line[_STEP_REAL] = (gain * line[_ERROR_REAL] + 256) >> 9
        line[_STEP_IMAGINARY] = (gain * line[_ERROR_IMAGINARY] + 256) >> 9

        # Grow the phasor and take the step. The next frame's hum is made from `weights`.
        real = ((line[REAL] * growth + 4096) >> 13) + line[REAL] + line[_STEP_REAL]
        real = _LIMIT if real > _LIMIT else -_LIMIT if real < -_LIMIT else real
        imaginary = line[IMAGINARY]
        imaginary += ((imaginary * growth + 4096) >> 13) + line[_STEP_IMAGINARY]
        imaginary = _LIMIT if imaginary > _LIMIT else -_LIMIT if imaginary < -_LIMIT else imaginary
        line[REAL] = real
        line[IMAGINARY] = imaginary
        line[AMPLITUDE] = int(magnitude(real, imaginary))
        weights[2 * index] = real
        weights[2 * index + 1] = imaginary


@micropython.viper
def update_sigma(lines, shared: ptr32):
    """The covariance update: reduce each sigma for the measurement, and add the process noise.

    The process noise is 1/512 of the amplitude, plus half the mean step, which is large while the
    hum drifts one way. Unless the hum is strong, when the first term is enough, a third term
    follows the part of the error that persists from one frame to the next.
    """
    magnitude = _magnitude
    for index in range(shared[HARMONICS]):
        line = ptr32(lines[index])
        # Steps that point one way add up in the trend, and random ones cancel.
        real = line[_TREND_REAL] + line[_STEP_REAL] - (line[_TREND_REAL] >> 3)
        imaginary = line[_TREND_IMAGINARY] + line[_STEP_IMAGINARY] - (line[_TREND_IMAGINARY] >> 3)
        line[_TREND_REAL] = real
        line[_TREND_IMAGINARY] = imaginary
        # The measurement made the estimate surer. Time makes it less sure, and always by at least
        # 1, so that sigma cannot stick at zero.
        sigma = line[_SIGMA]
        sigma -= (sigma >> 4) * line[GAIN] >> 6  # sigma * gain / 2, from a Q9 gain
        sigma += (line[AMPLITUDE] >> 5) + int(magnitude(real, imaginary)) + 1
        if line[AMPLITUDE] < _HIGH_SNR * line[_FLOOR]:
            # An error that is larger than its own change has persisted, so it is hum, not signal.
            excess = int(magnitude(line[_ERROR_REAL], line[_ERROR_IMAGINARY])) - line[_CHANGE]
            if excess > 0:
                sigma += (excess if excess < line[_FLOOR] else line[_FLOOR]) * line[GAIN] >> 3
        line[_SIGMA] = sigma if sigma < _MAX_SIGMA else _MAX_SIGMA


@micropython.viper
def split_step(line: ptr32, shared: ptr32):
    """Split the fundamental's last step into a change of phase and a change of amplitude.

    The first becomes PHASE_ERROR. The second is fed to GROWTH, a leaky integrator.
    """
    step_real = line[_STEP_REAL]
    step_imaginary = line[_STEP_IMAGINARY]
    # Measure the step against the phasor's length. A tiny phasor would make any step look huge, so
    # the scale is at least twice the step, and half the noise floor.
    scale = 2 * int(_magnitude(step_real, step_imaginary))
    if scale < line[AMPLITUDE]:
        scale = line[AMPLITUDE]
    if scale < line[_FLOOR] >> 1:
        scale = line[_FLOOR] >> 1
    real = (line[REAL] << 9) // scale  # the phasor's direction, Q9
    imaginary = (line[IMAGINARY] << 9) // scale
    divisor = (scale >> 7) + 1  # which takes the Q9 products below to Q16
    # The cross product is the step's part across the phasor, and the dot product its part along it.
    line[PHASE_ERROR] = (step_real * imaginary - step_imaginary * real) // divisor
    growth = (step_real * real + step_imaginary * imaginary) // divisor
    if growth > _MAX_GROWTH:
        growth = _MAX_GROWTH
    elif growth < 0 - _MAX_GROWTH:
        growth = 0 - _MAX_GROWTH
    shared[GROWTH] = ((3 * growth - shared[GROWTH] + 16) >> 5) + shared[GROWTH]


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
        update_sigma([line], shared)
        split_step(line, shared)
    answer = digest(weights, (line[GAIN], line[PHASE_ERROR], shared[GROWTH]))
    return answer == KNOWN_DIGEST and power(array("i", (160, -320)), shared) == 250
