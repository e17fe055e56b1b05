"""A virtual sound card: a private PulseAudio server whose only output is recorded."""

import os
import shutil
import subprocess
import tempfile
import time
from ctypes.util import find_library
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

RATE_HZ = 48_000


def level(sound, rate_hz, hz):
    """The amplitude of the tone at `hz`, along the last axis."""
    window = np.hanning(sound.shape[-1])
    turning = np.exp(2j * np.pi * hz * np.arange(len(window)) / rate_hz)
    return 2 * np.abs(sound @ (window * turning)) / window.sum()


class SoundCard:
    """A program run with `env` has this card as its default device, and no other."""

    def __init__(self, folder):
        socket, self._heard = folder / "socket", folder / "heard.raw"
        (folder / "alsa.conf").write_text(
            "pcm.default { type pulse }\nctl.default { type pulse }\n"
        )
        self.env = {
            "HOME": str(folder),
            "XDG_RUNTIME_DIR": str(folder),
            "PULSE_SERVER": f"unix:{socket}",
            "ALSA_CONFIG_PATH": str(folder / "alsa.conf"),
        }
        quiet = {"env": os.environ | self.env, "stderr": subprocess.DEVNULL}
        modules = [
            f"--load=module-null-sink sink_name=card rate={RATE_HZ} channels=1 norewinds=1",
            f"--load=module-native-protocol-unix socket={socket} auth-anonymous=1",
        ]
        self._server = subprocess.Popen(
            ["pulseaudio", "-n", "--exit-idle-time=-1", *modules], **quiet
        )
        while not socket.exists():
            assert self._server.poll() is None, "PulseAudio did not start"
            time.sleep(0.02)
        options = ["--format=float32le", f"--rate={RATE_HZ}", "--channels=1", "--latency-msec=50"]
        with self._heard.open("wb") as file:
            command = ["parec", "--device=card.monitor", *options]
            self._recorder = subprocess.Popen(command, stdout=file, **quiet)

    def unplug(self):
        for process in (self._recorder, self._server):
            process.terminate()
            process.wait()

    def when_heard(self, hz, least):
        """The times at which a tone had at least that amplitude."""
        self.unplug()
        sound, piece = np.fromfile(self._heard, np.float32), RATE_HZ // 25
        pieces = sound[: len(sound) // piece * piece].reshape(-1, piece)
        return np.flatnonzero(level(pieces, RATE_HZ, hz) >= least) * piece / RATE_HZ


@pytest.fixture
def sound_card():
    plugins = list(Path("/usr/lib").glob("*/alsa-lib/libasound_module_pcm_pulse.so"))
    programs = shutil.which("pulseaudio") and shutil.which("parec")
    if not (programs and plugins and find_spec("sounddevice") and find_library("portaudio")):
        pytest.skip("needs the listen extra, PortAudio, PulseAudio and its ALSA plug-in")
    with tempfile.TemporaryDirectory() as folder:  # short, as a socket's path must be
        card = SoundCard(Path(folder))
        yield card
        card.unplug()
