"""A signal generator on the emulated Pico's input pins, and a probe on its PWM pin."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from rp2040py.peripherals.adc import CS_RROBIN_SHIFT, CS_START_MANY
from rp2040py.peripherals.pwm import CHN_CC

from biohush_host.job import Samples
from biohush_host.targets.emulated import i2s, mcp3208
from biohush_host.targets.emulated.pico import Pico
from biohush_host.targets.emulated.pwm import AUDIO_FILTER, Ladder, PwmPin

_ADC_CLOCK_HZ = 48_000_000
_FIRST_ADC_PIN = 26

Signal = Callable[[int], Sequence[int]]
_Levels = TypeVar("_Levels", int, Samples)


def _as_sample(level: _Levels, period: int) -> _Levels:
    """The 12-bit code nearest to a PWM level, in Q15."""
    return ((level - (period + 1) // 2) * 8192 + period) // (2 * period) * 16


class Rig:
    """A signal source and a probe on the emulated Pico's pins.

    Plays `signal(n)`, the Q15 value of each input at sample n, once the board starts sampling.

    `sampled` counts the samples converted. `played` gains the Q15 value of each level written to
    the PWM from the first sample on, and `played_at_s` its time; the first sample was converted
    at `started_at_s`. The conversions have the errors, if any, of the Pico's `conditions`.
    I2S microphones take the signal as Q15 of their own full scale, and may be given fractions.
    They and their DAC are on `bus`.
    """

    def __init__(self, pico: Pico, wiring: Mapping[str, Any], rate_hz: int, signal: Signal) -> None:
        self.sampled = 0
        self.started_at_s = 0.0
        self.played: list[int] = []
        self.played_at_s: list[float] = []
        self.bus: i2s.Bus | None = None
        self._pico = pico
        self._rate_hz = rate_hz
        self._signal = signal
        self._values: Sequence[int] = ()
        self._output = wiring["output"]
        self._slice = pico.mcu.pwm.channels[self._output >> 1 & 7]
        self._loops: dict[int, Callable[[int], int]] = {}
        self._wires = ExitStack()
        self._wires.callback(setattr, self._slice, "write_register", self._slice.write_register)
        self._wires.callback(setattr, pico.mcu.adc, "on_adc_read", pico.mcu.adc.on_adc_read)
        errors = pico.conditions.adc
        if errors and "mcp3208" in wiring:
            errors = replace(errors, wide=1)  # the erratum is the RP2040's alone
        self._spoil = errors.converter() if errors else None
        self._probe_pwm(wiring["output"])
        if "mcp3208" in wiring:
            chip = mcp3208.attach(pico, wiring["mcp3208"], self.feed, wiring["oversample"])
            self._wires.enter_context(chip)
        elif "microphones" in wiring:
            self.bus = i2s.Bus(pico, wiring, i2s.doubled(self._next_pair))
            self._wires.callback(self.bus.close)
        else:
            self._inputs = {pin - _FIRST_ADC_PIN: n for n, pin in enumerate(wiring["inputs"])}
            self._converted_ns = self._pause_ns = 0.0
            self._convert, pico.mcu.adc.on_adc_read = pico.mcu.adc.on_adc_read, self._on_adc_read

    def unplug(self) -> None:
        """Leave the Pico as it was, ready for another rig."""
        self._wires.close()

    def forget_output(self) -> None:
        """Empty what has been played so far, which a long run would pile up."""
        for probe in (self, self.bus) if self.bus else (self,):
            del probe.played[:], probe.played_at_s[:]

    def at_pin(self, samples: ArrayLike) -> Samples:
        """What `played` would gain for output `samples`: the same, if the PWM has 4096 levels.

        With fewer, as at an audio rate, a sample may move to the next 12-bit code.
        """
        period = self._slice.top + 1
        levels = (np.asarray(samples, np.int64) * period + 32768 >> 16) + (period + 1) // 2
        return _as_sample(levels, period)

    def loop_back(
        self, pin: int, ladder: Ladder = AUDIO_FILTER, gain: float = 1, adds: bool = False
    ) -> None:
        """Wire the filtered output to ADC `pin`, in place of its signal or, if `adds`, on top."""
        output = PwmPin(self._pico, self._output, ladder)

        def looped(value: int) -> int:
            return round(gain * output.level(self._pico.time_s)) + adds * value

        self._loops[pin - _FIRST_ADC_PIN] = looped

    def feed(self, sample: int, channel: int, round_: int, rounds: int) -> int:
        """The 12-bit code for one of the `rounds` conversions that make an input's sample.

        An ideal ADC's codes differ by at most one, so that their mean is the Q15 value.
        """
        return self._code(self._value(sample, channel), round_, rounds)

    def _next_pair(self) -> tuple[int, int]:
        sample = self.sampled
        return self._value(sample, 0), self._value(sample, 1)

    def _value(self, sample: int, channel: int) -> int:
        if sample >= self.sampled:
            if not self.sampled:
                self.started_at_s = self._pico.time_s
            self._values = self._signal(sample)
            self.sampled = sample + 1
        return self._values[channel] if channel < len(self._values) else 0

    def _code(self, value: int, round_: int, rounds: int) -> int:
        if self._spoil:
            return self._spoil(value)
        code = ((value + 32768) * rounds // 16 + round_) // rounds
        return code if 0 <= code <= 4095 else 0 if code < 0 else 4095

    def _on_adc_read(self, channel: int) -> None:
        adc, now_ns = self._pico.mcu.adc, self._pico.mcu.clock.nanos
        value, round_, rounds = 0, 0, 1
        if adc.cs & CS_START_MANY:
            if now_ns - self._converted_ns > self._pause_ns:
                self._begin_stream(adc)
            self._converted_ns = now_ns
            rounds = self._rounds
            sample, round_ = divmod(self._conversions // self._slots, rounds)
            self._conversions += 1
            if channel in self._inputs:
                value = self._value(sample, self._inputs[channel])
        if channel in self._loops:
            value = self._loops[channel](value)
        adc.channel_values[channel] = self._code(value, round_, rounds)
        self._convert(channel)

    def _begin_stream(self, adc: Any) -> None:
        """The ADC has started, or started again: go on from the next whole sample."""
        self._slots = max(1, int(adc.cs >> CS_RROBIN_SHIFT).bit_count())
        self._rounds = max(1, round(_ADC_CLOCK_HZ / adc.divider / self._rate_hz / self._slots))
        self._conversions = self.sampled * self._slots * self._rounds
        self._pause_ns = 1.5e9 * adc.divider / _ADC_CLOCK_HZ

    def _probe_pwm(self, pin: int) -> None:
        slice_ = self._slice
        write = slice_.write_register

        def on_write(offset: int, value: int) -> None:
            if offset == CHN_CC and self.sampled:
                level = value >> 16 * (pin & 1) & 0xFFFF
                self.played.append(max(_as_sample(level, slice_.top + 1), -32768))
                self.played_at_s.append(self._pico.time_s)
            write(offset, value)

        slice_.write_register = on_write
