"""What keeps the block canceller from cancelling the body, whose sound leaks into the room.

The rules are those of `biohush.kernels.crosstalk`, but ulab has no time for a leak filter. In its
place each band learns only while it is clear of the leak, and the canceller holds back from noise
that is not much louder than the leak could be.
"""

from ulab import numpy as np

# Ratios of the ambient microphone's power to the chest's. The least of late bounds the leak.
_ALWAYS_NOISE = 0.8
_NOISE_MARGIN = 2.5  # a ratio this many times the least is noise too,
_NOISE_FLOOR = 0.16  # if it is above this,
_LEADING_NOISE_FLOOR = 0.03  # and so is any above this while the ambient microphone leads
_CLEAR_OF_LEAK = 4.0  # times the least
_LOWEST_RATIO = 0.001
_RISE = 1.01  # of the least ratio, in a block

_ENERGY_FLOOR = 2048.0  # a block's, from noise of four counts
_HOLD_BLOCKS = 32  # one second
_LEAD_BANDS = 10  # up to 1250 Hz
_LEADING = 0.8


class Protection:
    """A double-talk detector for the block canceller.

    Says whether the last block was `noisy`, which bands may learn, and when to hold back.
    """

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
        before, after = np.dot(chest, chest) + _ENERGY_FLOOR, np.dot(error, error) + _ENERGY_FLOOR
        ambient_power = np.dot(ambient, ambient) + _ENERGY_FLOOR
        ratio = ambient_power / before
        least = self._least_ratio = max(min(ratio, self._least_ratio * _RISE), _LOWEST_RATIO)
        threshold = min(max(least * _NOISE_MARGIN, _NOISE_FLOOR), _ALWAYS_NOISE)
        self.noisy = ratio > (_LEADING_NOISE_FLOOR if self._room_leads else threshold)

        self._body += (after - self._body) / _HOLD_BLOCKS
        clear = ambient_power > _CLEAR_OF_LEAK * least * self._body
        cancelled = clear and 2 * after < before and (self.noisy or ratio > 2 * least)
        self._hold = _HOLD_BLOCKS if cancelled else max(self._hold - 1, 0)
        self.holding_back = not self._hold

    def follow(self, real: np.ndarray, imaginary: np.ndarray) -> None:
        """Track a cross-spectrum. Its phase falls with frequency if the ambient one leads."""
        real, imaginary = real[:_LEAD_BANDS], imaginary[:_LEAD_BANDS]
        share = 0.25 / (np.sqrt(real * real + imaginary * imaginary) + 1)
        cos, sin = self._trend[0] * 0.75 + real * share, self._trend[1] * 0.75 + imaginary * share
        self._trend = cos, sin
        self._room_leads = np.dot(cos[1:], sin[:-1]) - np.dot(sin[1:], cos[:-1]) > _LEADING

    def band_threshold(self) -> float:
        """The ratio above which a band of a noisy block may learn."""
        threshold = min(_CLEAR_OF_LEAK * self._least_ratio, _ALWAYS_NOISE)
        return threshold / 4 if self._room_leads else threshold
