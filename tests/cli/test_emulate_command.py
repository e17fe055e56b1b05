"""`biohush emulate`, as a user meets it from a second terminal."""

import contextlib
import itertools
import json
import subprocess
import sys

import numpy as np
import pytest

from biohush_host.cli.main import main
from biohush_host.job import Job
from biohush_host.live import LiveBoard


@contextlib.contextmanager
def emulate(*options):
    command = [sys.executable, "-m", "biohush_host", "emulate", "--json", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as emulator:
        try:
            yield json.loads(emulator.stdout.readline())["port"]
        finally:
            emulator.kill()


def flash_and_check_the_signal(port, app, **settings):
    """A stretch of what the board samples is found, sample for sample, in that app's signal."""
    options = [f"--set={name}={value}" for name, value in settings.items()]
    assert main(["flash", "--board", "pico", "--app", app, "--port", port, *options]) == 0
    with LiveBoard(port) as board:
        heard = np.concatenate([block.raw for block in itertools.islice(board.blocks(), 3)])
    job = Job.create(app, settings)
    played = job.digitise(job.example())
    assert np.ptp(heard, axis=0).all()
    assert heard.astype("<i2").tobytes() in np.tile(played, (2, 1)).astype("<i2").tobytes()


def test_the_signal_follows_the_flashed_app(image):
    with emulate("--app", "ecg") as port:
        flash_and_check_the_signal(port, "swallow")


@pytest.mark.slow
def test_an_empty_pico_gets_a_signal_and_an_external_adc_comes_and_goes(image):
    with emulate() as port:
        flash_and_check_the_signal(port, "speech", channels=4)
        flash_and_check_the_signal(port, "speech", channels=2)
