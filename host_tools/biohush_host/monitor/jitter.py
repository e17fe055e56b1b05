"""A jitter buffer between two clocks: the board's, which fills it, and the sound card's."""

from __future__ import annotations

import threading

import numpy as np

from biohush_host.monitor.speaker import LOOK_AHEAD, interpolate
from biohush_host.recordings.source import Values

_RESERVE_S = 0.15  # covers USB frames, the monitor's polling and a redraw of the terminal
_RESERVE_GROWTH = 1.5  # after each underrun
_LARGEST_RESERVE_S = 0.6
_LARGEST_EXCESS_S = 1.0  # more than this is a backlog, not drift, and is skipped
_SMOOTHING_S = 1.0
_SETTLING_S = 10.0  # an excess of 10 ms speeds playing up by 0.1%
_LARGEST_TRIM = 0.01  # a sixth of a semitone
_FADE_S = 0.005


class JitterBuffer:
    """A queue of samples that absorbs uneven arrival and the clocks' drift.

    One thread may `push` while another calls `pull`; neither waits for the other's data.

    Playing runs a little faster or slower to keep a reserve in hand, which absorbs the drift
    between the clocks. If the reserve runs out all the same, the sound fades, `underruns` counts
    it, and playing resumes once a larger reserve has gathered.
    """

    def __init__(self, rate_hz: float, channels: int) -> None:
        self.underruns = 0
        self.skips = 0
        self._rate_hz = rate_hz
        self._lock = threading.Lock()
        self._samples: Values = np.zeros((0, channels))
        self._position = 0.0
        self._reserve_s = _RESERVE_S
        self._mean_held_s = 0.0
        self._playing = False
        self._fading: Values = np.zeros(channels)  # what is left of the sound before a break

    @property
    def held_s(self) -> float:
        return (len(self._samples) - LOOK_AHEAD - self._position) / self._rate_hz

    def push(self, samples: Values) -> None:
        with self._lock:
            played = max(0, int(self._position) - LOOK_AHEAD)
            self._samples = np.concatenate([self._samples[played:], samples])
            self._position -= played
            if (excess_s := self.held_s - self._reserve_s) > _LARGEST_EXCESS_S:
                self._position += excess_s * self._rate_hz
                self.skips += 1
                self._playing = False

    def pull(self, frames: int, rate_hz: float) -> Values:
        """The next `frames` of sound at `rate_hz`, shaped [frames, channels]."""
        with self._lock:
            resuming = not self._playing
            positions = self._advance(frames, rate_hz)
            samples = self._samples
        decay = np.exp(-np.arange(1, frames + 1) / (_FADE_S * rate_hz))[:, np.newaxis]
        if positions is None:
            sound = self._fading * decay
        else:
            sound = interpolate(samples, positions)
            if resuming:
                sound += (self._fading - sound) * decay
        self._fading = sound[-1]
        return sound

    def _advance(self, frames: int, rate_hz: float) -> Values | None:
        """Where in the samples each of the next frames lies, or None if they are not here yet."""
        seconds = frames / rate_hz
        if not self._playing:
            if self.held_s < self._reserve_s + seconds:
                return None
            self._playing, self._mean_held_s = True, self._reserve_s
        self._mean_held_s += (self.held_s - self._mean_held_s) * min(1, seconds / _SMOOTHING_S)
        trim = (self._mean_held_s - self._reserve_s) / _SETTLING_S
        speed = 1 + min(max(trim, -_LARGEST_TRIM), _LARGEST_TRIM)
        if self.held_s < speed * seconds:
            self.underruns += 1
            self._reserve_s = min(self._reserve_s * _RESERVE_GROWTH, _LARGEST_RESERVE_S)
            self._playing = False
            return None
        step = speed * self._rate_hz / rate_hz
        start, self._position = self._position, self._position + step * frames
        return start + step * np.arange(frames, dtype=float)
