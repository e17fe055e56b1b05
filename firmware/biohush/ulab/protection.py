"""What keeps the block canceller from cancelling the body, whose sound leaks into the room.

The rules are those of `biohush.kernels.crosstalk`. ulab has no time for its leak filter, so the
canceller also holds back from noise that is fainter than the leak could be.
"""

from ulab import numpy as np

# Ratios of the room microphone's power to the chest's.
_ALWAYS_NOISE = 0.8
_NOISE_MARGIN = 2.5  # a ratio this many times the least is noise too,
_NOISE_FLOOR = 0.16  # if it is above this,
_LEADING_NOISE_FLOOR = 0.03  # and so is any above this while the room's microphone leads
_LOWEST_RATIO = 0.001
_RISE = 1.01  # of the least ratio, in a block

_POWER_FLOOR = 2048.0  # a block's energy from noise of four counts
_CANCELLED = 0.5  # of a block's power: if no more is left, there is noise to cancel
_WORST_LEAK = 1 / 16  # of the body's power
_HOLD_BLOCKS = 32  # one second
_LEAD_BANDS = 10  # up to 1250 Hz
_LEADING = 0.5


class Protection:
    """Says whether a block is `noisy` enough to learn from, and whether to `hold` back."""

    def __init__(self) -> None:
        self.noisy = False
        self.holding_back = True
        self._least_ratio = 1.0
        self._body = 0.0
        self._hold = 0
        self._trend = np.zeros(_LEAD_BANDS), np.zeros(_LEAD_BANDS)
        self._room_leads = False

    def observe(self, chest: np.ndarray, ambient: np.ndarray, error: np.ndarray) -> None:
        """Meter one block."""
        before, after = np.dot(chest, chest) + _POWER_FLOOR, np.dot(error, error) + _POWER_FLOOR
        ratio = (np.dot(ambient, ambient) + _POWER_FLOOR) / before
        least = max(min(ratio, self._least_ratio * _RISE), _LOWEST_RATIO)
        self._least_ratio = least
        threshold = min(max(least * _NOISE_MARGIN, _NOISE_FLOOR), _ALWAYS_NOISE)
        self.noisy = ratio > (_LEADING_NOISE_FLOOR if self._room_leads else threshold)

        self._body += (after - self._body) / _HOLD_BLOCKS
        worthwhile = after < _CANCELLED * before and before - after > _WORST_LEAK * self._body
        self._hold = _HOLD_BLOCKS if worthwhile else max(self._hold - 1, 0)
        self.holding_back = not self._hold

    def follow(self, real: np.ndarray, imaginary: np.ndarray) -> None:
        """Heed a cross-spectrum. Its phase falls with frequency if the room's microphone leads."""
        real, imaginary = real[:_LEAD_BANDS], imaginary[:_LEAD_BANDS]
        share = 0.25 / (np.sqrt(real * real + imaginary * imaginary) + 1)
        cos, sin = self._trend[0] * 0.75 + real * share, self._trend[1] * 0.75 + imaginary * share
        self._trend = cos, sin
        self._room_leads = np.dot(cos[1:], sin[:-1]) - np.dot(sin[1:], cos[:-1]) > _LEADING
