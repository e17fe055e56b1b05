"""Exact integer models of the published ADALINE and tracking notch.

Firmware: `biohush.stages.adaline`, `biohush.stages.tracking`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from biohush_host.dsp.reference.jit import jit
from biohush_host.dsp.samples import Samples

if TYPE_CHECKING:
    from biohush.settings import Tables

LIMIT = 2**25  # of a weight
MOST_STEP, MOST_BIAS_STEP = 2**15 - 1, 128
AUTOMATIC_STEP = int(0.025 * 2**13 * 2**22)
POWER_BITS = 5
PI = 201  # Q6
MOST = 49152  # of a notch's v


def _clip(value: int, low: int, high: int) -> int:
    return low if value < low else high if value > high else value


@jit
def _adaline(
    samples: Samples, delayed: Samples, step: int, weights: Samples, bias: Samples
) -> None:
    """Replace each sample by its error. Sample n is predicted from `delayed[n : n + taps]`."""
    for n, x in enumerate(samples):
        inputs = delayed[n : n + len(weights)]
        hum = bias[0] // 4
        for k, weight in enumerate(weights):
            hum += weight // 2**11 * inputs[k] // 64
        samples[n] = error = _clip(x - (hum + 64) // 128, -32768, 32767)
        scaled_error = _clip((error * step + 128) // 256, -32767, 32767)
        for k, weight in enumerate(weights):
            weights[k] = _clip(weight + (scaled_error * inputs[k] + 1024) // 2048, -LIMIT, LIMIT)
        bias[0] = _clip(bias[0] + (error * min(step, MOST_BIAS_STEP) + 8) // 16, -LIMIT, LIMIT)


class Adaline:
    """The adaptive line enhancer. Weights are Q24, the bias is in Q9 counts, and steps are Q13."""

    def __init__(self, past: int) -> None:
        self.past = np.zeros(past, np.int64)
        self.power = 0
        self.tune(1, 1, 0)

    def tune(self, taps: int, delay: int, step: int) -> None:
        self.weights, self.bias = np.zeros(taps, np.int64), np.zeros(1, np.int64)
        self.delay, self.step = delay, (2 * 8192 * step + 10_000) // 20_000

    def process(self, block: Samples) -> Samples:
        taps, x = len(self.weights), np.concatenate([self.past, block])
        self.past = x[len(block) :]
        power = int((block**2 // 256).sum()) // len(block)
        self.power = max(self.power + (power - self.power) // 2**POWER_BITS, power // 2, 1)
        step = self.step or min(AUTOMATIC_STEP // (taps * self.power), MOST_STEP)
        errors, delayed = np.array(block, np.int64), x[len(self.past) + 1 - self.delay - taps :]
        _adaline(errors, delayed, step, self.weights, self.bias)
        return errors


@jit
def _notch(samples: Samples, a: int, b: int, state: Samples) -> None:
    x1, x2, v1, v2, carried = state
    for n, x in enumerate(samples):
        v, carried = divmod(a * (x - x2) + b * v1 - (2**13 - 2 * a) * v2 + carried, 2**13)
        x1, x2, v1, v2 = x, x1, _clip(v, -MOST, MOST), v1
        samples[n] = _clip(x - v1, -32768, 32767)
    state[0], state[1], state[2], state[3], state[4] = x1, x2, v1, v2, carried


class TrackingNotch:
    """Two notches in cascade, with Q13 coefficients.

    Each is y = x - v, with v[n] = a (x[n] - x[n-2]) + b v[n-1] - (1 - 2a) v[n-2].
    """

    def __init__(self, table: Tables) -> None:
        self.rate_hz, self.sine = table["rate_hz"], table["sine"]
        self.a = self.b = 0
        self.states = np.zeros((2, 5), np.int64)

    def tune(self, millihertz: int) -> None:
        turns = millihertz * 2**16 // 1000 // self.rate_hz
        entry, part = divmod(turns + 2**14, 256)
        cosine = self.sine[entry] + (self.sine[entry + 1] - self.sine[entry]) * part // 256
        tangent = turns * PI // 4096
        self.a = 2**13 * tangent // (2**13 + tangent)
        self.b = ((2**13 - self.a) * cosine + 2**12) // 2**13

    def process(self, block: Samples) -> Samples:
        block = np.array(block, np.int64)
        for state in self.states:
            _notch(block, self.a, self.b, state)
        return block
