"""An emulated Pico with a throat at its input, for tests of what its trigger pin does."""

from dataclasses import replace

import numpy as np
import pytest

from biohush_host.apps.swallow.synthetic import adc, envelope, hum, muscle
from biohush_host.link import EventList
from biohush_host.targets.emulated.circuitpython import CircuitPythonSession
from biohush_host.targets.emulated.session import Session, looped
from biohush_host.toolchain.boards import load_board
from biohush_host.toolchain.build import build

CALIBRATION_S = [2.8, 4, 5.2]


def throat(onsets_s, seconds):
    count, every_s = 1000 * seconds, [*CALIBRATION_S, *onsets_s]
    emg = envelope(count, every_s, [1] * len(every_s)) * muscle(count, np.random.default_rng(6))
    return 2500 * emg + 5000 * hum(count)


class Bench:
    """A board that plays `samples`, or calls them. Times are seconds since its first sample.

    It starts as its `armed` says; or, with `flashed`, as `biohush flash` would leave it.
    """

    def __init__(self, request, samples, settings, files=None, pins=None, flashed=False):
        name, self.detector = request.param
        board = load_board(name)
        board = replace(board, apps={"swallow": board.apps["swallow"] | (pins or {})})
        given = {"oversample": "1", "detector": self.detector, "link": "frames"} | settings
        job = board.job("swallow", given)
        kind = Session if board.runtime == "micropython" else CircuitPythonSession
        image = request.getfixturevalue("image" if kind is Session else "circuitpython_image")
        files = (build(board, job) if flashed else {}) | (files or {})
        signal = samples if callable(samples) else looped(job.digitise(adc(samples)))
        self.session = kind(job, signal, image, board, extra_files=files)
        self.pico = self.session.pico
        self._start_s = self.pico.time_s

    @property
    def time_s(self):
        return self.pico.time_s - self._start_s

    def run_to(self, time_s):
        while (left_s := time_s - self.time_s) > 0.001:
            self.session.run(min(left_s, 1))

    def rises(self, since_s=6):
        times_s = (time_s - self._start_s for time_s, high in self.session.trigger_edges if high)
        return [int(time_s) for time_s in times_s if time_s > since_s]

    def events(self, name):
        job, lists = self.session.job, self.session.of_kind(EventList)
        return [job.event_text(e) for each in lists for e in each.named(job) if e.name == name]

    def setting(self, name):
        return self.session.command("get")["settings"][name]

    def button(self, *spans_s):
        """The arm button is down for the first span, up for the next, and so on. Then it is up."""
        pin = self.pico.mcu.gpio[self.session.wiring["buttons"][0]]
        for number, span_s in enumerate(spans_s):
            pin.set_input_value(bool(number % 2))
            self.run_to(self.time_s + span_s)
        pin.set_input_value(True)


def boards(quick=None, every=("auto", "power", "fwts", "circuitpython")):
    """The Pico with the `quick` detector in every run; the others, and CircuitPython, in `slow`."""
    cases = [("pico-" + it, "power") if it == "circuitpython" else ("pico", it) for it in every]
    marked = [
        pytest.param(c, marks=() if c == ("pico", quick) else pytest.mark.slow) for c in cases
    ]
    return pytest.mark.parametrize("bench", marked, indirect=True, ids="-".join)
