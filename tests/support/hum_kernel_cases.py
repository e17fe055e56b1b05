"""Arguments for the Thumb kernels on hum, from silence to the worst that each allows."""

from array import array

import numpy as np

from biohush_host.dsp.design.mains import tables
from support.checked import load


def words(values):
    return array("i", np.asarray(values, dtype=np.int64).tolist())


def phasors_cases():
    kernel, rng = load("biohush.kernels.phasors"), np.random.default_rng(1)
    sine = words(tables(250)["sine"])
    for count, harmonics, phase, step in (
        (16, 7, 2**28 - 1, 75_000_001),
        (16, 2, 2**25, 0),  # every cosine and sine is 0.71, which gives the greatest terms
        (64, 1, 0, 13_421_773),
    ):
        layout, basis = kernel.new_layout(count), words([0] * (2 * harmonics * count))
        layout[kernel.PHASE], layout[kernel.STEP] = phase, step
        layout[kernel.HARMONICS] = harmonics
        yield "oscillate", [basis, sine, layout]
        for shares in (np.zeros(64), np.ones(64), -np.ones(64), rng.uniform(-1, 1, 64)):
            phasors = words(2**19 * shares[: 2 * harmonics])
            yield "synthesise", [basis, words([0] * count), phasors, layout]
            yield "project", [basis, words(2**16 * shares[:count]), phasors, layout]


def emg_cases():
    state, rng = load("biohush.apps.swallow.kernels.emg").new_comb(), np.random.default_rng(2)
    sixty = np.sin(2 * np.pi * 0.06 * np.arange(160))
    signals = [np.zeros(32), np.repeat([32767, -32768, 32000, -31999], 32), 31000 * sixty]
    signals += [np.tile([32767, -32768], 32), rng.integers(-32768, 32768, 160)]
    for block in np.concatenate(signals).reshape(-1, 16):
        yield "comb", [state, words(block)]


def spectrum_cases():
    kernel, sine = load("biohush.kernels.spectrum"), words(tables(250)["sine"])
    sums = words([150_995, 0, 0, 310_378, 0, 0, 2**19 - 1, 0, 0])
    samples = words([1, -1, 0, 32767, -32768, 0, -5, 9])
    for stride, time in ((1, 0), (2, 8), (4, 1022)):
        layout = kernel.new_layout(3, len(samples), stride)
        layout[kernel.TIME] = time
        yield "add_block", [sums, sine, samples, layout]
