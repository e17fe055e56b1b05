"""Runs of the remover that the reference, CPython, the Unix port and a Pico can all follow."""

from typing import NamedTuple

import numpy as np

from biohush.kernels.known import digest
from biohush_host.dsp.design.mains import tables
from biohush_host.dsp.reference.hum import HumRemover
from support import hum_signals as made


class Script(NamedTuple):
    rate_hz: int
    block: int
    samples: np.ndarray  # [sample, channel]
    calls: dict  # by the block that they precede: (method, argument)

    def blocks(self):
        whole = len(self.samples) // self.block * self.block
        return self.samples[:whole].reshape(-1, self.block, self.samples.shape[1])

    def expected(self):
        """After each block: the digest of the output, the frequency and the level."""
        remover = HumRemover(tables(self.rate_hz), self.block, self.samples.shape[1])
        rows = []
        for index, block in enumerate(self.blocks()):
            if index in self.calls:
                method, argument = self.calls[index]
                getattr(remover, method)(argument)
            rows.append([digest(*remover.process(block).T), remover.millihertz, remover.level()])
        return rows


def columns(*channels):
    return np.clip(np.column_stack(channels), -32768, 32767).astype(np.int64)


def ordinary(rate_hz, block, seconds, calls=None):
    samples = made.ecg(rate_hz, seconds, 1) + made.hum(rate_hz, seconds, 50.2, 2000) + 5000
    return Script(rate_hz, block, columns(samples), calls or {})


def several(rate_hz, block, seconds, levels):
    channels = (
        made.emg(rate_hz, seconds, seed) + made.hum(rate_hz, seconds, 59.9, rms)
        for seed, rms in enumerate(levels)
    )
    return Script(rate_hz, block, columns(*channels), {})


def brutal(rate_hz, block, hz):
    """Hum from rail to rail that reverses, stops and grows, then noise and each rail."""
    time = np.arange(rate_hz) / rate_hz
    square = 2**15 * np.sign(np.sin(2 * np.pi * hz * time + 0.1))
    frames = np.arange(rate_hz) // len(tables(rate_hz)["window"])
    noise = np.random.default_rng(1).choice([-(2**15), 2**15], rate_hz)
    seconds = [square, square, -square, square * (-1) ** frames, 0 * square, square * time**4]
    seconds += [noise, square, np.full(rate_hz, 2**15), square, np.full(rate_hz, -(2**15))]
    return Script(rate_hz, block, columns(np.concatenate(seconds)), {})


SCRIPTS = {
    "ordinary": ordinary(500, 16, 6, {51: ("skip", 48), 70: ("pin", 60), 110: ("pin", 50)}),
    "long-gap": ordinary(360, 8, 3, {5: ("skip", 8), 61: ("skip", 30_000)}),
    "hum-on-later-channels": several(256, 16, 5, (0, 1500, 6000)),
    "brutal-250": brutal(250, 16, 70),
    "brutal-1000": brutal(1000, 64, 40),
}

# Defines follow(), which returns what `Script.expected` does. `measure` makes the call of process.
FOLLOWER = """
from array import array
from biohush.kernels.known import digest
from biohush.stages.hum import HumRemover

def follow(table, block, channels, blocks, calls, measure=lambda call, *both: call(*both)):
    remover, rows = HumRemover(table, block, channels), []
    for index, samples in enumerate(blocks):
        if index in calls:
            getattr(remover, calls[index][0])(calls[index][1])
        buffers = [array("i", channel) for channel in samples]
        measure(remover.process, buffers, buffers)
        rows.append([digest(*buffers), remover.millihertz, remover.level()])
    return rows
"""


def arguments(script):
    """For follow()."""
    blocks = script.blocks().transpose(0, 2, 1).tolist()
    return tables(script.rate_hz), script.block, script.samples.shape[1], blocks, script.calls
