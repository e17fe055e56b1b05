"""Block forms of the noise cancellers, for two microphones at 4 kHz.

ulab takes some 250 cycles for a multiply-add, which pays for a 16-tap filter but for no update a
sample. So the taps move once for every four blocks, by the cross-spectrum of the error and the
ambient signal. One complex FFT gives both spectra. The methods differ only in the step that they
give each band of that spectrum.
"""

from ulab import numpy as np

from biohush.ulab.fourier import transform
from biohush.ulab.protection import Protection

TAPS = 16
BLOCK = 128
LAG = 4  # samples by which the chest signal waits, for noise that reaches it first

_BLOCKS_AN_UPDATE = 4
_BANDS = 16
_BINS = BLOCK // 2
_FULL_SCALE_POWER = 32768.0**2

_FORGETTING_FACTOR = 0.75  # from one update to the next, as in recursive least squares
# A band's information, the inverse of its error covariance, is ambient power over error power,
# summed. It is capped so that the band can adapt again, as it must when a microphone comes back.
_PRIOR = 1.0
_MAX_INFORMATION = 20.0
_QUIETEST_ERROR = 3e4  # a band's power from noise of about ten counts

# As published by Jatupaiboon (2010), for signals within ±1. One block's samples stand for the
# eight times as many that the published method learns from meanwhile.
_LMS_STEP = 8 * 0.01 / _FULL_SCALE_POWER
_NLMS_ALPHA = 8 * 0.005
_NLMS_DELTA = 0.005 * _FULL_SCALE_POWER
_PUBLISHED_TAPS = 32


def _by_band(bins: np.ndarray) -> np.ndarray:
    return np.sum(bins.reshape((_BANDS, _BINS // _BANDS)), axis=1)


def _to_taps() -> np.ndarray:
    """The inverse transform from each band's real part, then each one's imaginary part."""
    centres = (np.linspace(0, _BANDS - 1, _BANDS) * (_BINS // _BANDS) + 2.5) * (np.pi / _BINS)
    angles = np.linspace(-LAG, TAPS - 1 - LAG, TAPS).reshape((TAPS, 1)) * centres
    return np.concatenate((np.cos(angles), -np.sin(angles)), axis=1) / _BANDS


class Canceller:
    """A block adaptive noise canceller, in floating point.

    Call `cancel` for every block, and `learn` after it while the microphones can be trusted.

    If it is `protected`, show each block to its `protection` before `learn`.
    """

    def __init__(self, protected: bool = False) -> None:
        self._history = np.zeros(TAPS - 1 + BLOCK)
        self._chest = np.zeros(LAG + BLOCK)
        self._window = np.sin(np.linspace(0, np.pi, BLOCK)) ** 2
        self._to_taps = _to_taps()
        self.forget(protected)

    def forget(self, protected: bool = False) -> None:
        self.protection = Protection() if protected else None
        self._taps = np.zeros(TAPS)
        self._information = np.zeros(_BANDS)
        self._error_power = np.zeros(_BANDS)
        self._turn = 0

    def delay(self, chest: np.ndarray) -> np.ndarray:
        """The chest signal as `cancel` wants it, in a buffer that the next call reuses."""
        line = self._chest
        line[:LAG] = line[BLOCK:]
        line[LAG:] = chest
        return line[:BLOCK]

    def cancel(self, chest: np.ndarray, ambient: np.ndarray) -> np.ndarray:
        history = self._history
        history[: TAPS - 1] = history[BLOCK:]
        history[TAPS - 1 :] = ambient
        return chest - np.convolve(history, self._taps)[TAPS - 1 : TAPS - 1 + BLOCK]

    def learn(self, method: str, error: np.ndarray) -> None:
        """Transform one block, move the taps during the next, then rest: that evens the load."""
        turn, self._turn = self._turn, (self._turn + 1) % _BLOCKS_AN_UPDATE
        if turn == 0:
            ambient = self._history[TAPS - 1 - LAG : -LAG]
            self._spectrum = transform(ambient * self._window, error * self._window)
            self._noisy = not self.protection or self.protection.noisy
        elif turn == 1:
            self._update(method)

    def _update(self, method: str) -> None:
        ambient, error, real, imaginary = _powers(*self._spectrum)
        if self.protection:
            self.protection.follow(real, imaginary)
        if not self._noisy:
            return
        if method != "auto":
            step: np.ndarray | float = _published(method, ambient)
        elif self.protection:
            chest = self._chest_power(ambient, error, real, imaginary) + _QUIETEST_ERROR
            clear = ambient + _QUIETEST_ERROR > chest * self.protection.band_threshold()
            self._information *= np.array(error < chest * 1.5)  # restart a band that does harm
            step = self._kalman_step(ambient, error, np.array(clear))
        else:
            step = self._kalman_step(ambient, error, 1.0)
        self._taps += np.dot(self._to_taps, np.concatenate((real * step, imaginary * step)))

    def _chest_power(
        self, ambient: np.ndarray, error: np.ndarray, real: np.ndarray, imaginary: np.ndarray
    ) -> np.ndarray:
        """|E + W X|**2 in each band, which saves transforming the chest signal."""
        response = np.dot(self._taps, self._to_taps) * _BANDS
        cos, sin = response[:_BANDS], response[_BANDS:]
        return error + (cos * cos + sin * sin) * ambient + (cos * real + sin * imaginary) * 2

    def _kalman_step(
        self, ambient: np.ndarray, error: np.ndarray, learning: "np.ndarray | float"
    ) -> np.ndarray:
        """Least squares in each band, weighting a block less the louder its error, as in a beat.

        `learning` is 1 for the bands that may learn, and 0 for the rest.
        """
        self._error_power = (self._error_power + error) * 0.5
        noise = np.maximum(error, self._error_power) + _QUIETEST_ERROR
        information = np.minimum(self._information, _MAX_INFORMATION) * _FORGETTING_FACTOR
        information += ambient / noise
        self._information += (information - self._information) * learning
        return learning / (noise * (information + _PRIOR))


def _powers(
    real: np.ndarray, imaginary: np.ndarray
) -> "tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]":
    """By band, from the FFT of ambient + j error: the power of each, and their cross-spectrum.

    With U the positive frequencies and D the negative, 2 ambient = U + D* and 2j error = U - D*.
    """
    up_real, down_real = real[1 : _BINS + 1], real[: _BINS - 1 : -1]
    up_imaginary, down_imaginary = imaginary[1 : _BINS + 1], imaginary[: _BINS - 1 : -1]
    up = _by_band(up_real * up_real + up_imaginary * up_imaginary)
    down = _by_band(down_real * down_real + down_imaginary * down_imaginary)
    both_real = _by_band(up_real * down_real - up_imaginary * down_imaginary)
    both_imaginary = _by_band(up_real * down_imaginary + up_imaginary * down_real)
    mean = (up + down) * 0.5
    return abs(mean + both_real), abs(mean - both_real), both_imaginary, (down - up) * 0.5


def _published(method: str, ambient: np.ndarray) -> float:
    """One step for all bands, held below what would make a whole block's update overshoot."""
    to_block = 1 / 3  # from a band's windowed power to the block's energy, were all bands alike
    step = _LMS_STEP
    if method == "nlms":
        power = np.mean(ambient) * to_block / BLOCK
        step = _NLMS_ALPHA / (_NLMS_DELTA + _PUBLISHED_TAPS * power)
    return 1 / (1 / (step * to_block) + np.max(ambient))
