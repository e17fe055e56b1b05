"""The reward sound, played by whatever the system has: Qt's own audio is a large download."""

from __future__ import annotations

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import soundfile

_RATE_HZ = 22_050
_NOTES_HZ = (523.25, 659.26, 783.99, 1046.5)  # a C major chord, upwards
_NOTE_S = 0.09
_RING_S = 0.12
_LENGTH_S = 0.9
_PEAK = 0.4
_PLAYERS = ("afplay", "pw-play", "paplay", "aplay")


def chime() -> np.ndarray:
    time_s = np.arange(round(_LENGTH_S * _RATE_HZ)) / _RATE_HZ
    age_s = np.maximum(time_s - _NOTE_S * np.arange(len(_NOTES_HZ))[:, np.newaxis], 0)
    notes = np.sin(2 * np.pi * np.c_[list(_NOTES_HZ)] * age_s) * np.exp(-age_s / _RING_S)
    sound = notes.sum(axis=0)
    return np.asarray(_PEAK * sound / np.abs(sound).max())


class Reward:
    """A player of the reward sound, which it keeps in `folder`."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / "reward.wav"
        soundfile.write(self._path, chime(), _RATE_HZ, subtype="PCM_16")
        self._player = next(filter(None, map(shutil.which, _PLAYERS)), None)
        self._playing: subprocess.Popen[bytes] | None = None

    def play(self) -> bool:
        """Start the sound without waiting for it. Return False if nothing here can play it."""
        if sys.platform == "win32":
            import winsound

            winsound.PlaySound(str(self._path), winsound.SND_FILENAME | winsound.SND_ASYNC)
            return True
        self.stop()
        if self._player:
            quiet = subprocess.DEVNULL
            self._playing = subprocess.Popen([self._player, self._path], stdout=quiet, stderr=quiet)
        return bool(self._player)

    def stop(self) -> None:
        if self._playing:
            self._playing.terminate()
            self._playing.wait()
            self._playing = None
