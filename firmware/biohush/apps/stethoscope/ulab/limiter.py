"""The block form of `biohush.apps.stethoscope.kernels.limiter`.

Between samples that reach the ceiling, the gain is base + error * curve[n]. It nears the wanted
gain exponentially or, from below half of that, grows exponentially. So only a block that reaches
the ceiling needs a loop, and that loop only compares.
"""

from ulab import numpy as np

_GLIDE_SAMPLES = 1024  # a time constant
_ATTACK = 1 / 16  # of the gain, lost for each sample that reaches the ceiling
_NEGLIGIBLE = 1e-4
_FULL_SCALE = 32768.0


class Limiter:
    """The gain glides to `wanted`. No output sample's magnitude exceeds `ceiling`."""

    def __init__(self, wanted: float, ceiling: int) -> None:
        self.wanted = self._gain = wanted
        self.ceiling = float(ceiling)
        self._decay = self._growth = np.ones(1)

    def run(self, sound: np.ndarray) -> np.ndarray:
        if len(self._decay) != len(sound):
            self._growth = np.exp(np.linspace(1, len(sound), len(sound)) / _GLIDE_SAMPLES)
            self._decay = 1 / self._growth
        base, curve, ceiling = self.wanted, self._decay, self.ceiling
        if 2 * self._gain < base:
            base, curve = 0.0, self._growth
        error = self._gain - base
        if abs(error) > _NEGLIGIBLE:
            loud = sound * (curve * error + base)
        else:
            loud = sound if base == 1 else sound * base
        if np.max(loud) >= ceiling or np.min(loud) <= -ceiling:
            sound = np.clip(sound, -_FULL_SCALE, _FULL_SCALE)
            reaching = (ceiling / (abs(sound) + _NEGLIGIBLE) - base) / curve
            errors, error = _attack(reaching, error, base, curve)
            loud = np.clip(sound * (curve * errors + base), -ceiling, ceiling)
        self._gain = base + error * curve[-1]
        return loud


def _attack(
    reaching: np.ndarray, error: float, base: float, curve: np.ndarray
) -> "tuple[np.ndarray, float]":
    """Each sample's error, and the last, given the errors at which they would reach the ceiling."""
    errors, start = np.zeros(len(curve)), 0
    for n, threshold in enumerate(reaching):
        if error >= threshold:
            errors[start : n + 1] = error
            start = n + 1
            error -= _ATTACK * (base / curve[n] + error)
    if start < len(curve):
        errors[start:] = error
    return errors, error
