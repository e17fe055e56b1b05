"""The published ADALINE hum canceller, which needs no reference input.

At 1 kHz there is time to update for every sample, as published, with the taps as one vector.
"""

from ulab import numpy as np

from biohush.ulab.sections import store

_FULL_SCALE_POWER = 32768.0**2
_STEP_ONE = 8192  # steps are rounded to Q13, as the viper kernel's are
_MOST_STEP = 32767
_MOST_BIAS_STEP = 128  # a step made large for weak hum would make the bias unstable
_AUTOMATIC_STEP = 0.025 * _STEP_ONE * _FULL_SCALE_POWER  # over taps × power
_LEAST_POWER = 256.0
_LIMIT = 1023.0 * _STEP_ONE  # of error × step
_MOST_WEIGHT = 2.0


class Adaline:
    """An LMS adaptive line enhancer, whose output is the input less the hum that it predicts.

    It has room for `most_taps` and `longest_delay`. Call `tune` before `process`.
    """

    def __init__(self, block: int, most_taps: int, longest_delay: int) -> None:
        self._past = most_taps + longest_delay
        self._history = np.zeros(self._past + block)
        self._errors = np.zeros(block)
        self._power = 0.0

    def tune(self, taps: int, delay: int, step: int) -> None:
        """Start afresh. `step` is in ten-thousandths, or 0 to follow the input's power."""
        self._oldest = self._past - delay - taps + 1
        self._step = (step * _STEP_ONE + 5000) // 10_000
        self._weights = np.zeros(taps)
        self._bias = 0.0

    def process(self, source: np.ndarray, target: np.ndarray) -> None:
        x = np.array(source)
        self._history = history = np.concatenate((self._history[len(x) :], x))
        weights, bias, errors, oldest = self._weights, self._bias, self._errors, self._oldest
        taps, dot = len(weights), np.dot
        step = self._next_step(dot(x, x) / len(x), taps)
        bias_step = min(step, _MOST_BIAS_STEP) / _STEP_ONE
        scale = 1 / (_STEP_ONE * _FULL_SCALE_POWER)
        for n, sample in enumerate(x):
            window = history[oldest + n : oldest + n + taps]
            errors[n] = error = sample - bias - dot(weights, window)
            scaled = error * step
            scaled = _LIMIT if scaled > _LIMIT else -_LIMIT if scaled < -_LIMIT else scaled
            weights += window * (scaled * scale)
            bias += error * bias_step
        self._weights, self._bias = np.clip(weights, -_MOST_WEIGHT, _MOST_WEIGHT), bias
        store(errors, target)

    def _next_step(self, power: float, taps: int) -> int:
        """The smoothed power is at least half this block's, or a sudden rise would be unstable."""
        self._power = max(self._power + (power - self._power) / 32, power / 2, _LEAST_POWER)
        return self._step or min(int(_AUTOMATIC_STEP / (taps * self._power)), _MOST_STEP)
