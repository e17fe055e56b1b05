"""Two INMP441 microphones and a PCM5102 on the emulated Pico's I2S pins.

The microphone is as in its datasheet, DS-INMP441-00. The DAC reads standard I2S, and its own filter
and delay are not modelled.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import scipy

from biohush_host.dsp.samples import Floats, Samples
from biohush_host.errors import BoardError
from biohush_host.targets.emulated.pico import CLOCK_HZ, Pico

Frame = Sequence[int]  # a left and a right word, of 24 bits

SCK_HZ = (500_000, 3_200_000)  # table 3
POWER_UP_BITS = 1 << 18  # of silence
_STANDBY_BITS = 1 << 14  # the same, once the clock has stopped and started again
_SLOT_BITS = 32
_WORD_BITS = 24
_DELAY_FRAMES = 17  # table 1
_FRAME_STEPS = 4 * _SLOT_BITS  # of a program that takes two cycles a bit
_PUSH, _PULL = 0x8000, 0x8080  # PIO instructions, neither of which blocks


def _doubling_taps() -> Floats:
    return np.asarray(2 * scipy.signal.firwin(2 * _DELAY_FRAMES + 1, 0.5))


def _words(q15: Floats) -> Samples:
    return np.clip(np.rint(256 * q15), -(2**23), 2**23 - 1).astype(np.int64)


def words(samples: Floats) -> Samples:
    """A microphone's words, at twice the rate, for a signal in Q15 of its full scale."""
    return _words(scipy.signal.upfirdn(_doubling_taps(), samples, 2, axis=0)[: 2 * len(samples)])


def doubled(next_sample: Callable[[], Sequence[float]]) -> Callable[[], Frame]:
    """`words`, a frame at a time. `next_sample` gives the left and the right."""
    phases = np.append(_doubling_taps(), 0).reshape(-1, 2).T
    recent = np.zeros((phases.shape[1], 2))
    ready: list[Frame] = []

    def next_frame() -> Frame:
        if not ready:
            recent[1:] = recent[:-1]
            recent[0] = next_sample()
            ready.extend(_words(phases @ recent).tolist())
        return ready.pop(0)

    return next_frame


class Bus:
    """The parts on the bus, which take over the PIO block once its clock starts.

    They exchange whole words with the FIFOs. With `bit_by_bit` they know only the levels on the
    pins, and the firmware's PIO programs run, which is far slower.

    `next_frame` is asked for a frame whenever the firmware is reading and the microphones are
    awake. `fitted` says whether the left and the right one are there. `played` gains the DAC's
    (left, right) for each frame that it is sent, as 16 bits, and `played_at_s` the time.
    """

    def __init__(
        self,
        pico: Pico,
        wiring: Mapping[str, Any],
        next_frame: Callable[[], Frame],
        bit_by_bit: bool = False,
    ) -> None:
        self.next_frame = next_frame
        self.fitted = [True, True]
        self.played: list[tuple[int, int]] = []
        self.played_at_s: list[float] = []
        self.sck_hz = 0.0
        self.silent_bits = POWER_UP_BITS  # still to come
        self._pico = pico
        self._pio = pico.mcu.pio[0]
        self._sck, self._ws, self._sd = (pico.mcu.gpio[pin] for pin in wiring["microphones"])
        self._din = pico.mcu.gpio[wiring["dac"]] if "dac" in wiring else None
        self._exchange = self._exchange_bits if bit_by_bit else self._exchange_words
        self._frame: Frame = (0, 0)
        self._side = 0  # of the word under way: the clock starts with the left
        self._bit: int | None = None  # of that word, once WS has changed
        self._shifted = self._left = 0
        self._alarm = pico.mcu.clock.create_alarm(self._run)
        self._clock: Any = None
        self._stop_listening = self._sck.add_listener(self._take_over)

    def close(self) -> None:
        self._stop_listening()
        self._alarm.cancel()

    def _machine(self, base: str, pin: Any) -> Any:
        """The running state machine that has a pin as its `base`, if any does."""
        running = (machine for machine in self._pio.machines if machine.enabled)
        return next((it for it in running if pin and getattr(it, base) == pin.index), None)

    def _take_over(self, *_: object) -> None:
        if not self._clock and (clock := self._machine("sideset_base", self._sck)):
            self._clock = clock
            self._alarm.schedule(0)

    def _run(self) -> None:
        """One frame. rp2040py would step the block only once for each of the CPU's sleeps."""
        if not self._clock.enabled:
            self._clock, self._side, self._bit = None, 0, None
            self.silent_bits = max(self.silent_bits, _STANDBY_BITS)
            return
        self._pio.stopped = True
        step_s = self._clock.div_fp / 256 / CLOCK_HZ
        bits = self._exchange(
            self._machine("in_base", self._sd), self._machine("out_base", self._din)
        )
        self.sck_hz = bits / (_FRAME_STEPS * step_s)
        if not SCK_HZ[0] <= self.sck_hz <= SCK_HZ[1]:
            raise BoardError(f"the emulated INMP441 cannot follow a clock of {self.sck_hz:.0f} Hz")
        self.silent_bits = max(0, self.silent_bits - bits)
        self._alarm.schedule(1e9 * _FRAME_STEPS * step_s)

    def _hear(self, reader: Any) -> Frame:
        frame = self.next_frame() if reader and not self.silent_bits else (0, 0)
        return [word * there for word, there in zip(frame, self.fitted, strict=True)]

    def _play(self, left: int, right: int) -> None:
        self.played.append(((left ^ 0x8000) - 0x8000, (right ^ 0x8000) - 0x8000))
        self.played_at_s.append(self._pico.time_s)

    def _exchange_words(self, reader: Any, writer: Any) -> int:
        if writer:
            writer.waiting = False  # or its own program would take a word
        if writer and not writer.tx_fifo.empty:
            writer.execute_instruction(_PULL)
            self._play(*divmod(writer.output_shift_reg, 1 << 16))
        for word in self._hear(reader) if reader else ():
            reader.input_shift_reg = word << _SLOT_BITS - _WORD_BITS & 0xFFFFFFFF
            reader.execute_instruction(_PUSH)
        return 2 * _SLOT_BITS

    def _exchange_bits(self, reader: Any, writer: Any) -> int:
        followers, bits = [machine for machine in (reader, writer) if machine], 0
        for _ in range(_FRAME_STEPS):
            was_high = self._sck.output_value
            self._clock.step()
            self._pio.check_changed_pins()
            if self._sck.output_value and not was_high:
                self._rise(reader)
                bits += 1
            elif was_high and not self._sck.output_value:
                self._fall()
            for pin in (self._ws, self._sck):  # a pad reads back what it drives
                pin.set_input_value(pin.output_value)
            for machine in followers:  # these are so fast that they always reach their next wait
                while not machine.waiting:
                    machine.step()
            self._pio.check_changed_pins()
        return bits

    def _rise(self, reader: Any) -> None:
        """Every part reads its inputs. The bit at which WS changes is the last of the old word."""
        self._shifted = self._shifted << 1 & 0xFFFFFFFF | bool(self._din and self._din.output_value)
        side = int(self._ws.output_value)
        if side == self._side:
            return
        if self._bit not in (None, _SLOT_BITS):
            raise BoardError(f"the emulated INMP441 needs 32 clocks a word, not {self._bit}")
        self._side, self._bit = side, 0
        if side:
            self._left = self._shifted >> 16
        else:
            self._play(self._left, self._shifted >> 16)
            self._frame = self._hear(reader)

    def _fall(self) -> None:
        """The microphone whose word it is puts out a bit. Otherwise SD floats."""
        if self._bit is None:
            return
        self._bit += 1
        if self._bit <= _WORD_BITS and self.fitted[self._side]:
            self._sd.set_input_value(bool(self._frame[self._side] >> _WORD_BITS - self._bit & 1))
        elif self._sd.pulldown_enabled:
            self._sd.set_input_value(False)  # without that, the line would keep its last level
