"""Two I2S microphones, and a DAC on the same clocks, by three PIO programs.

    clock ─► SCK, WS ─┬─► microphones ─► SD ─► reader ─► DMA
                      └─► DAC ◄─ DIN ◄─ writer ◄─ DMA

The bus runs at twice the app's rate, which is the least at which a PCM5102 makes its own clock. The
reader and the writer follow the clock's pins. So they can stop, and start again at a left word,
while the clock runs on: a microphone is slow to wake.

A frame has 64 bits. Data and WS change as SCK falls, and a word begins one bit after WS changes.
"""

# The PIO assembler supplies the names in a program, and gives `set` another meaning.
# ruff: noqa: F821
# mypy: disable-error-code="name-defined, call-overload, attr-defined"

from time import sleep_ms

import rp2
from machine import Pin
from micropython import const

from biohush import kernels
from biohush.kernels import halfband
from biohush.ports.rp2.dma import Sink
from biohush.ports.rp2.pio import PioSource

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from biohush.engine import Engine

_CLOCK = const(1)  # state machines. The reader is 0
_WRITER = const(2)
_TXF2 = 0x50200018

_FRAMES = const(2)  # to a sample
_FRAME_BITS = const(64)
_WAKING_BITS = const(1 << 18)  # an INMP441 is silent for so many clocks after power-up
_SKEW = const(3)  # cycles for which SCK may still read high once WS has changed


def _clock() -> None:
    """Two cycles a bit. At 125 or 150 MHz the divider is exact, so the PWM keeps step too."""
    for word in (0, 1):
        set(pins, word).side(0)
        set(x, 30).side(1)
        label(word)
        nop().side(0)
        jmp(x_dec, word).side(1)


def _reader(sck: int, ws: int) -> "Any":
    def read() -> None:
        wait(1, gpio, ws)
        wait(0, gpio, ws).delay(_SKEW)
        wait(1, gpio, sck)  # the last bit of the frame before
        wrap_target()
        wait(0, gpio, sck)
        wait(1, gpio, sck)
        in_(pins, 1)

    return rp2.asm_pio(autopush=True)(read)


def _writer(sck: int, ws: int) -> "Any":
    """DMA's 16-bit write fills both halves of a FIFO's word, which become left and right."""

    def write() -> None:
        pull()
        wait(1, gpio, ws)
        for word in (0, 1):
            wait(word, gpio, ws).delay(_SKEW)
            set(x, 15)
            label(word)
            wait(1, gpio, sck)
            wait(0, gpio, sck)
            out(pins, 1)  # the last bit stays for the rest of the word, which adds under one step
            jmp(x_dec, word)

    return rp2.asm_pio(out_init=rp2.PIO.OUT_LOW)(write)


class I2s(PioSource):
    """A source of the microphones' 32-bit words, and the DAC's sink if one is wired.

    The clock runs from the first `start` until `close`.
    """

    code_bytes = 4
    slots = 2
    rounds = _FRAMES

    def __init__(self, engine: "Engine", wiring: "dict[str, Any]") -> None:
        self._sck, self._ws, self._data_in = wiring["microphones"]
        self._data_out = wiring.get("dac")
        self._bit_hz = engine.shape.rate_hz * _FRAMES * _FRAME_BITS
        self._program = _reader(self._sck, self._ws)
        self._running: list[tuple[rp2.StateMachine, Any]] = []
        settings, fastest = engine.settings, kernels.fastest(halfband)
        state = fastest.decimator(engine.inputs, settings["mic_gain"], settings["mic_bass"] == "on")
        self.conversion = fastest.decimate, state
        self.delay = halfband.DECIMATE_DELAY

    def sinks(self, block: int, ring_blocks: int) -> "list[Sink]":
        if self._data_out is None:
            return []
        convert, state = kernels.fastest(halfband).interpolate, halfband.interpolator(block, 2)
        return [Sink(_TXF2, _FRAMES, block * ring_blocks, convert, state)]

    def start(self) -> None:
        if not self._running:
            self._wake()
        # A microphone lets go of SD outside its own word, so the pull-down silences a missing one.
        self._read(self._program, in_base=Pin(self._data_in, Pin.IN, Pin.PULL_DOWN))

    def close(self) -> None:
        while self._running:
            machine, program = self._running.pop()
            machine.active(0)
            rp2.PIO(0).remove_program(program)
        for pin in (self._sck, self._ws, self._data_out):
            if pin is not None:
                Pin(pin, Pin.OUT, value=0)

    def _wake(self) -> None:
        low = rp2.PIO.OUT_LOW
        clock = rp2.asm_pio(set_init=low, sideset_init=low)(_clock)
        sck, ws = Pin(self._sck), Pin(self._ws)
        self._run(_CLOCK, clock, freq=2 * self._bit_hz, sideset_base=sck, set_base=ws)
        if self._data_out is not None:
            self._run(_WRITER, _writer(self._sck, self._ws), out_base=Pin(self._data_out))
        sleep_ms(1000 * _WAKING_BITS // self._bit_hz + 1)

    def _run(self, number: int, program: "Any", **options: "Any") -> None:
        machine = rp2.StateMachine(number, program, **options)
        self._running.append((machine, program))
        machine.active(1)
