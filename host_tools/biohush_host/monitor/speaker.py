"""The computer's sound output, through PortAudio."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from biohush_host.errors import InputError
from biohush_host.recordings.source import Values

_SINC_REACH = 8  # samples either side of the point that is interpolated
_SINC_TAPS = np.arange(1 - _SINC_REACH, _SINC_REACH + 1)
LOOK_AHEAD = _SINC_REACH + 1

# Gives so many frames of sound at the given rate, as fractions of full scale.
Sound = Callable[[int, float], Values]


def interpolate(samples: np.ndarray, positions: Values) -> Values:
    """`samples` between their own times, by a Hann-windowed sinc. The ends are held."""
    places = np.floor(positions).astype(int)[:, np.newaxis] + _SINC_TAPS
    distances = places - positions[:, np.newaxis]
    weights = np.sinc(distances) * np.cos(np.pi * distances / (2 * _SINC_REACH)) ** 2
    near = np.nan_to_num(samples[np.clip(places, 0, len(samples) - 1)])
    return np.asarray(np.einsum("pt,pt...->p...", weights, near))


class Speaker:
    """A sound device, open at its own rate. It asks for `sound` from a thread of its own.

    `device` is a number or part of a name; by default, the system's output. `underruns` counts
    the times that the device ran dry because this process was late.
    """

    def __init__(self, device: str | None = None) -> None:
        self._library = library = _load_sounddevice()
        self.sound: Sound | None = None
        self.underruns = 0
        chosen = int(device) if device and device.isdecimal() else device or None
        try:
            self._stream = library.OutputStream(device=chosen, channels=1, callback=self._fill)
            self._rate_hz = self._stream.samplerate
            self._stream.start()
        except (library.PortAudioError, ValueError) as error:
            outputs = [it for it in library.query_devices() if it["max_output_channels"]]
            names = ", ".join(f"{it['index']}={it['name']}" for it in outputs)
            remedy = f"name one of {names}" if names else "plug in headphones"
            cause = str(error).splitlines()[0]
            raise InputError(f"cannot open the sound device ({cause}): {remedy}") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stream.close()

    @property
    def working(self) -> bool:
        """False once the device has gone, as unplugged headphones do."""
        with suppress(self._library.PortAudioError):
            return bool(self._stream.active)
        return False

    def _fill(self, out: NDArray[np.float32], frames: int, _: object, status: Any) -> None:
        sound = self.sound
        self.underruns += bool(sound and status.output_underflow)
        out[:, 0] = np.clip(sound(frames, self._rate_hz), -1, 1) if sound else 0


def _load_sounddevice() -> Any:
    try:
        import sounddevice
    except ImportError:
        raise InputError('playing sound needs sounddevice: pip install "biohush[listen]"') from None
    except OSError:
        raise InputError(
            "playing sound needs PortAudio: install it, on Debian or Ubuntu as libportaudio2"
        ) from None
    except Exception as error:  # PortAudioError, which cannot be named until the import has worked
        raise InputError(
            f"the sound system did not start ({error}): check that other programs can play sound"
        ) from None
    return sounddevice
