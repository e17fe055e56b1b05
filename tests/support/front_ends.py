"""What an app is given through a modelled front end, worked out with no emulator."""

import numpy as np

from biohush_host.dsp.reference import halfband
from biohush_host.link import SampleBlock
from biohush_host.measure.doctor import inputs
from biohush_host.measure.doctor.front_end import expected_with
from biohush_host.targets.emulated import front_end, i2s
from biohush_host.targets.emulated.adc import AdcErrors
from biohush_host.toolchain.boards import load_board


class Build:
    """An app on a board with a front end, and a real ADC's errors."""

    def __init__(self, app, name, board="pico", **settings):
        self.board = load_board(board).with_front_end(app, name)
        self.job = self.board.job(app, settings)
        self.module = self.board.front_end(app)

    def at_pins(self, signal):
        """From mV or pascals, shaped [samples, inputs]."""
        return next(front_end.respond(self.board, self.job, [signal]))

    def example(self):
        return next(front_end.example(self.board, self.job))

    def read(self, at_pins):
        settings = self.job.settings
        if self.module.i2s:
            gain = settings["mic_gain"], settings["mic_bass"] == "on"
            return np.transpose([halfband.decimate(it, *gain) for it in i2s.words(at_pins).T])
        codes = AdcErrors().apply(at_pins, settings["oversample"])
        levels = self.board.levels(self.job.app)
        return stretched(codes, *levels.span) if levels and levels.span else codes

    def faults(self, at_pins):
        """The detail of each of the doctor's wiring checks that fails."""
        data, shape = self.read(at_pins), self.job.shape
        blocks = [SampleBlock(0, len(data), 1, data)]
        expected = expected_with(self.job.app, self.module)
        checks = inputs.wiring_checks(blocks, shape.inputs, shape.rate_hz, expected)
        return {check.name: check.detail for check in checks if not check.passed}


def stretched(samples, low, high):
    return np.clip((samples - low) * (2**28 // (high - low)) // 4096 - 32768, -32768, 32752)
