"""What one channel knows of its hum: a phasor for each harmonic, corrected once a frame.

Each phasor has a small Kalman filter. Its gain weighs doubt about the phasor against the noise in
this very frame, so a QRS or a burst of EMG teaches it next to nothing and leaves no ringing. Noise
is read from how much the measurement changed since the last frame: hum repeats, and signal does not.

Phasors are in counts with 4 fractional bits and within 2**19; errors are within 2**20.1. That keeps
every product under 2**30, where MicroPython would start to allocate.
"""

from array import array

from micropython import const

MAX_HARMONICS = const(7)

_LIMIT = const(1 << 19)
_MIN_FLOOR = const(16)
_MAX_DOUBT = const(1 << 24)
_MAX_TRUST = const(111)  # doubt over noise, Q6, for a gain of 3/4
_CALM = const(16)  # unrest is Q4
_MAX_UNREST = const(64 * _CALM)
_MAX_SWELL = const(1 << 11)  # Q16: a jump of over 3% in a frame is a step, not a trend


def magnitude(real: int, imaginary: int) -> int:
    """The length of a phasor, within 7%."""
    real, imaginary = abs(real), abs(imaginary)
    if real > imaginary:
        return real + (3 * imaginary >> 3)
    return imaginary + (3 * real >> 3)


def _limited(value: int, limit: int) -> int:
    return limit if value > limit else -limit if value < -limit else value


class Line:
    """One harmonic. `floor` is its noise in a quiet frame, and `gain` is Q9."""

    def __init__(self) -> None:
        self.start(0, 0)

    def start(self, real: int, imaginary: int) -> None:
        """Take a first measurement as it is."""
        self.real = _limited(real, _LIMIT)
        self.imaginary = _limited(imaginary, _LIMIT)
        self.size = magnitude(self.real, self.imaginary)
        self.floor = max(self.size >> 3, _MIN_FLOOR)
        self.gain = self.step_real = self.step_imaginary = 0
        self._doubt = self.size << 4  # 8 fractional bits
        self._change = self._error_real = self._error_imaginary = 0
        self._trend_real = self._trend_imaginary = 0  # eight times the mean step

    def observe(self, real: int, imaginary: int) -> int:
        """Note a frame's error, and return its noise as a multiple of the floor, in Q4."""
        change = self._change = magnitude(
            real - self._error_real + self.step_real,
            imaginary - self._error_imaginary + self.step_imaginary,
        )
        self._error_real, self._error_imaginary = real, imaginary
        floor = self.floor
        if change > floor:
            floor = min(floor + (min(change - floor, floor) >> 4) + 1, _LIMIT)
        else:
            floor = max(floor - ((floor - change) >> 3), _MIN_FLOOR)
        self.floor = floor
        return change * _CALM // floor

    def correct(self, unrest: int, growth: int) -> None:
        """Step towards the observation, then grow by the Q13 share expected over a frame."""
        doubt = self._doubt
        noise = max(self.floor * unrest // _CALM, 3 * self._change >> 2)
        trust = min((doubt << 2) // noise, _MAX_TRUST)
        gain = self.gain = (trust * trust << 9) // (trust * trust + 4096)
        self.step_real = (gain * self._error_real + 256) >> 9
        self.step_imaginary = (gain * self._error_imaginary + 256) >> 9
        real, imaginary = self.real, self.imaginary
        real += self.step_real + ((real * growth + 4096) >> 13)
        imaginary += self.step_imaginary + ((imaginary * growth + 4096) >> 13)
        self.real, self.imaginary = _limited(real, _LIMIT), _limited(imaginary, _LIMIT)
        self.size = magnitude(self.real, self.imaginary)
        # Doubt shrinks with what was learnt, and grows with the hum's size and with its motion.
        self._trend_real += self.step_real - (self._trend_real >> 3)
        self._trend_imaginary += self.step_imaginary - (self._trend_imaginary >> 3)
        doubt -= (doubt >> 4) * gain >> 6
        doubt += (self.size >> 5) + magnitude(self._trend_real, self._trend_imaginary) + 1
        self._doubt = min(doubt, _MAX_DOUBT)


class Lines:
    """All harmonics of a channel. `weights` holds their phasors for the next frame.

    `turn` is how far the last correction turned the fundamental ahead, in radians, Q16.
    """

    def __init__(self) -> None:
        self._lines = [Line() for _ in range(MAX_HARMONICS)]
        self.fundamental = self._lines[0]
        self.weights = array("i", [0] * (2 * MAX_HARMONICS))
        self.clear(0)

    def clear(self, harmonics: int) -> None:
        """Forget the hum, and from now on follow this many harmonics."""
        self._harmonics = harmonics
        self._started = False
        self._growth = self.turn = 0
        for index in range(MAX_HARMONICS):
            self._lines[index].start(0, 0)
        self._publish()

    def update(self, errors: "array[int]") -> None:
        """Learn from the phasors that were left in a cleaned frame."""
        if self._started:
            self._correct(errors)
            self._follow_fundamental()
        else:
            for index in range(self._harmonics):
                self._lines[index].start(errors[2 * index], errors[2 * index + 1])
            self._started = True
        self._publish()

    def power(self) -> int:
        """The hum's mean square, in counts squared, up to 2**29."""
        total = 0
        for index in range(2 * self._harmonics):
            amplitude = min(abs(self.weights[index]) >> 4, 32767)
            total = min(total + (amplitude * amplitude >> 1), 1 << 29)
        return total

    def _correct(self, errors: "array[int]") -> None:
        """A burst shows at every harmonic, so their mean unrest is a steadier sign of one."""
        lines, count = self._lines, self._harmonics
        unrest = 0
        for index in range(count):
            unrest += lines[index].observe(errors[2 * index], errors[2 * index + 1])
        unrest = min(max(unrest // count, _CALM), _MAX_UNREST)
        for index in range(count):
            lines[index].correct(unrest, self._growth >> 3)

    def _follow_fundamental(self) -> None:
        """Split its step into a turn and a swell. All harmonics swell together, even in a burst."""
        line = self.fundamental
        scale = max(line.size, line.floor >> 1, 2 * magnitude(line.step_real, line.step_imaginary))
        real, imaginary = (line.real << 9) // scale, (line.imaginary << 9) // scale
        divisor = (scale >> 7) + 1
        self.turn = (line.step_real * imaginary - line.step_imaginary * real) // divisor
        swell = (line.step_real * real + line.step_imaginary * imaginary) // divisor
        self._growth += (4 * _limited(swell, _MAX_SWELL) - self._growth + 16) >> 5

    def _publish(self) -> None:
        weights = self.weights
        for index in range(self._harmonics):
            line = self._lines[index]
            weights[2 * index] = line.real
            weights[2 * index + 1] = line.imaginary
