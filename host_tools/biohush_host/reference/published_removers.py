"""Exact integer models of the published ADALINE and tracking notch."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from biohush_host.job import Samples

if TYPE_CHECKING:
    from biohush.settings import Tables


def _held(value: int, low: int, high: int) -> int:
    return max(low, min(value, high))


class Adaline:
    """Weights are Q24, the bias is in 512ths of a count, and steps are Q13."""

    def __init__(self, past: int) -> None:
        self.past = np.zeros(past, np.int64)
        self.power = 0
        self.tune(1, 1, 0)

    def tune(self, taps: int, delay: int, step: int) -> None:
        self.weights, self.bias = np.zeros(taps, np.int64), 0
        self.delay, self.step = delay, (2 * 8192 * step + 10_000) // 20_000

    def process(self, block: Samples) -> Samples:
        taps, x = len(self.weights), np.concatenate([self.past, block])
        self.past = x[len(block) :]
        power = int((block**2 // 256).sum()) // len(block)
        self.power = max(self.power + (power - self.power) // 32, power // 2, 1)
        step = self.step or min(int(0.025 * 2**13 * 2**22) // (taps * self.power), 2**15 - 1)
        errors = np.empty_like(block)
        for n in range(len(block)):
            end = len(self.past) + n - self.delay + 1
            delayed = x[end - taps : end][::-1]
            hum = int((self.weights // 2**11 * delayed // 64).sum()) + self.bias // 4
            error = errors[n] = _held(int(block[n]) - (hum + 64) // 128, -32768, 32767)
            push = _held((error * step + 128) // 256, -32767, 32767)
            self.weights = np.clip(self.weights + (push * delayed + 1024) // 2048, -(2**25), 2**25)
            self.bias = _held(self.bias + (error * min(step, 128) + 8) // 16, -(2**25), 2**25)
        return errors


class TrackingNotch:
    """Twice y = x - v, with v[n] = a (x[n] - x[n-2]) + b v[n-1] - (1 - 2a) v[n-2], in Q13."""

    def __init__(self, table: Tables) -> None:
        self.rate_hz, self.sine = table["rate_hz"], table["sine"]
        self.a = self.b = 0
        self.states = [(0, 0, 0, 0, 0)] * 2

    def tune(self, millihertz: int) -> None:
        turns = millihertz * 2**16 // 1000 // self.rate_hz
        entry, part = divmod(turns + 2**14, 256)
        cosine = self.sine[entry] + (self.sine[entry + 1] - self.sine[entry]) * part // 256
        tangent = turns * 201 // 4096
        self.a = 2**13 * tangent // (2**13 + tangent)
        self.b = ((2**13 - self.a) * cosine + 2**12) // 2**13

    def process(self, block: Samples) -> Samples:
        for number, (x1, x2, v1, v2, carried) in enumerate(self.states):
            hum = []
            for x in block.tolist():
                total = self.a * (x - x2) + self.b * v1 - (2**13 - 2 * self.a) * v2 + carried
                v, carried = divmod(total, 2**13)
                x1, x2, v1, v2 = x, x1, _held(v, -49152, 49152), v1
                hum.append(v1)
            self.states[number] = (x1, x2, v1, v2, carried)
            block = np.clip(block - np.array(hum), -32768, 32767)
        return block
