"""The PWM pin's pulses, and the voltage that they give through an RC filter."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from rp2040py.peripherals.pwm import CHN_CTR, CSR_EN

from biohush_host.targets.emulated.pico import CLOCK_HZ, Pico

# A ladder is its stages from the pin onwards: (ohms in series, farads to ground).
Ladder = Sequence[tuple[float, float]]
AUDIO_FILTER: Ladder = ((1e3, 33e-9), (4.7e3, 6.8e-9), (22e3, 1.5e-9))  # docs/circuits.md
MUSCLE_FILTER: Ladder = ((10e3, 47e-9),)


class _Registers(NamedTuple):
    """What a slice's registers ask for from `time_s` on. A stopped slice's period is infinite."""

    time_s: float
    period_s: float
    high_s: float
    skipped_s: float = 0.0  # by a write to the counter


class PwmPin:
    """A probe on a PWM pin, behind an unloaded RC `ladder`, from now on.

    The pin rises as the counter wraps and falls at the compare value. A new compare value or TOP
    takes effect at the next wrap (RP2040 datasheet, section 4.5.2.3). The filter's response to
    each pulse is solved exactly, and only when asked for, so the emulator toggles no pin.
    """

    def __init__(self, pico: Pico, pin: int, ladder: Ladder = AUDIO_FILTER) -> None:
        self._pico = pico
        self._slice = pico.mcu.pwm.channels[pin >> 1 & 7]
        self._shift = 16 * (pin & 1)
        self._rates, self._weights = _modes(ladder)
        self._latched = self._registers()
        self._writes: deque[_Registers] = deque()
        self._time_s = self._wrapped_s = pico.time_s
        if self._latched.period_s < math.inf:
            self._wrapped_s -= self._slice.timer.counter % (self._slice.top + 1) * self._tick_s
        self._states = [self._latched.high_s / self._latched.period_s] * len(ladder)
        self._write, self._slice.write_register = self._slice.write_register, self._on_write

    def level(self, time_s: float) -> float:
        """The filtered voltage, in Q15 of the supply. Times must rise, and not pass the present."""
        while True:
            _, period_s, high_s, _ = self._latched
            wrap_s = self._wrapped_s + period_s
            if period_s == math.inf and self._writes:
                wrap_s = self._writes[0].time_s
            self._settle(1.0, min(time_s, self._wrapped_s + high_s))
            self._settle(0.0, min(time_s, wrap_s))
            if time_s <= wrap_s:
                return 65536 * math.fsum(map(float.__mul__, self._weights, self._states)) - 32768
            self._wrapped_s = wrap_s
            while self._writes and self._writes[0].time_s <= wrap_s:
                self._latched = self._writes.popleft()
                self._wrapped_s -= self._latched.skipped_s

    def trace(self, times_s: Iterable[float]) -> NDArray[np.float64]:
        """`level` at each of `times_s`."""
        return np.array([self.level(float(time_s)) for time_s in times_s])

    def _settle(self, target: float, until_s: float) -> None:
        """Let each of the filter's modes decay towards the pin's level."""
        if (elapsed_s := until_s - self._time_s) > 0:
            self._time_s = until_s
            self._states = [
                target + (state - target) * math.exp(-rate * elapsed_s)
                for state, rate in zip(self._states, self._rates, strict=True)
            ]

    @property
    def _tick_s(self) -> float:
        return float(self._slice.timer.prescaler / CLOCK_HZ)

    def _registers(self) -> _Registers:
        if not self._slice.csr & CSR_EN:
            return _Registers(self._pico.time_s, math.inf, 0.0)
        period = self._slice.top + 1
        high = min(self._slice.cc >> self._shift & 0xFFFF, period)
        return _Registers(self._pico.time_s, period * self._tick_s, high * self._tick_s)

    def _on_write(self, offset: int, value: int) -> None:
        skipped = value - self._slice.timer.counter if offset == CHN_CTR else 0
        self._write(offset, value)
        self._writes.append(self._registers()._replace(skipped_s=skipped * self._tick_s))


def _modes(ladder: Ladder) -> tuple[list[float], list[float]]:
    """The ladder as a sum of first-order low-passes: their decay rates, and their weights."""
    ohms, farads = np.transpose(ladder)
    across = np.eye(len(ladder)) - np.eye(len(ladder), k=-1)  # each resistor's voltage, by node
    rates, shapes = np.linalg.eig((across.T / ohms @ across) / farads[:, None])
    weights = shapes[-1] * np.linalg.solve(shapes, np.ones(len(ladder)))
    return rates.real.tolist(), weights.real.tolist()
