"""The power spectrum in which the mains frequency is searched for."""

from array import array

from ulab import numpy as np

from biohush.stages.biquad import Cascade
from biohush.ulab.fourier import transform

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from biohush.kernels.calls import Calls
    from biohush.settings import Tables

_LOWEST_RATE_HZ = 250
_POWER_ONE = 1 << 14
_FFT_FROM_HZ = 1000
_CLOCK_HZ = 256
_BIN_MHZ = 500
_PHASES = 4
_POINTS = 128


class _Goertzel:
    """Goertzel's recurrence for all the frequencies at once, which spreads the work evenly."""

    def __init__(self, rate_hz: int, length: int, grid_mhz: "Sequence[int]") -> None:
        self._stride = 1
        while 2 * self._stride * _LOWEST_RATE_HZ <= rate_hz:
            self._stride *= 2
        self.count = length // self._stride
        angles = np.array(list(grid_mhz)) * (2 * np.pi * self._stride / (1000 * rate_hz))
        self._twice_cosines = 2 * np.cos(angles)
        self._silence = np.zeros(len(grid_mhz))
        self._sums = self._silence, self._silence

    def add(self, at: int, block: "list[float]") -> None:
        last, before = self._sums if at else (self._silence, self._silence)
        for sample in block[:: self._stride]:
            latest = self._twice_cosines * last
            latest -= before
            latest += 1.0 if sample >= 0.5 else -1.0 if sample < -0.5 else 0.0
            last, before = latest, last
        self._sums = last, before

    def squares(self) -> np.ndarray:
        last, before = self._sums
        return last * last + before * before - self._twice_cosines * last * before


class _Fft:
    """An FFT once a second, at a fraction of the cost, of the samples nearest to a 256 Hz clock.

    That puts the bins of a 512-point FFT on the grid's half hertz. Only a fast rate has samples
    near enough. The heap has no room for arrays of 512, so the last two stages of decimation in
    time are done here, on four FFTs of 128 and for the wanted bins alone.
    """

    def __init__(self, rate_hz: int, length: int, grid_mhz: "Sequence[int]") -> None:
        self.count = length * _CLOCK_HZ // rate_hz
        self._times = array("h", [round(n * rate_hz / _CLOCK_HZ) for n in range(self.count)])
        self._times.append(length)
        self._signs = array("b", bytes(_CLOCK_HZ))
        self._tick = 0
        first = grid_mhz[0] // _BIN_MHZ - _POINTS // 2
        self._bins = first, first + len(grid_mhz)
        angles = np.array(list(grid_mhz)) * (2 * np.pi / (1000 * _CLOCK_HZ))
        self._twiddle = np.cos(angles), -np.sin(angles)

    def add(self, at: int, block: "list[float]") -> None:
        """Every other group of four is negated, which moves the wanted bins away from the wrap."""
        times, signs, end = self._times, self._signs, at + len(block)
        tick = self._tick if at else 0
        while times[tick] < end:
            sample = -block[times[tick] - at] if tick & _PHASES else block[times[tick] - at]
            signs[tick] = 1 if sample >= 0.5 else -1 if sample < -0.5 else 0
            tick += 1
        self._tick = tick

    def squares(self) -> np.ndarray:
        (cosines, sines), (first, end) = self._twiddle, self._bins
        padded, zeros = np.zeros(_POINTS), np.zeros(_POINTS)
        signs = np.frombuffer(self._signs, dtype=np.int8)
        real = imaginary = zeros[first:end]
        for phase in range(_PHASES - 1, -1, -1):  # Horner's rule
            padded[: _CLOCK_HZ // _PHASES] = signs[phase::_PHASES]
            parts = transform(padded, zeros)
            real, imaginary = (
                real * cosines - imaginary * sines + parts[0][first:end],
                real * sines + imaginary * cosines + parts[1][first:end],
            )
            parts = None  # type: ignore[assignment]  # its room is needed for the next transform
        return real * real + imaginary * imaginary


class SignSpectrum:
    """The spectrum of the band-passed signal's sign: `biohush.stages.spectrum` in ulab.

    After `finish`, `power` holds the Q14 power at each of `grid_mhz`.
    """

    def __init__(self, table: "Tables", block: int, grid_mhz: "Sequence[int]") -> None:
        rate_hz = table["rate_hz"]
        method = _Fft if rate_hz >= _FFT_FROM_HZ else _Goertzel
        self._method = method(rate_hz, rate_hz // block * block, grid_mhz)
        self._band: Any = Cascade(table["search"], block)
        self.power = array("i", [0] * len(grid_mhz))
        self._time = 0

    def calls(self, source: "Any") -> "Calls":
        return [(self.add, source)]

    def add(self, source: "Any") -> None:
        """Take in a block."""
        # Indexing an ndarray makes garbage, where indexing a list does not.
        self._method.add(self._time, self._band.floats(source).tolist())
        self._time += len(source)

    def finish(self) -> None:
        """Renew `power`, and begin a new second."""
        method = self._method
        power = method.squares() * (_POWER_ONE / method.count**2)
        self.power = array("i", np.array(power, dtype=np.int16).tolist())
        self.restart()

    def restart(self) -> None:
        """Begin a new second."""
        self._time = 0
