"""The port proper: blocks in and out of the DMA rings, and what to do when they are late."""

from array import array

import micropython
from machine import Pin
from micropython import const

from biohush import kernels
from biohush.kernels import converters
from biohush.ports.panel import Panel
from biohush.ports.rp2.chips import CHIPS
from biohush.ports.rp2.console import UsbConsole
from biohush.ports.rp2.dma import DmaLoop, Sink
from biohush.ports.rp2.pwm import Pwm
from biohush.ports.rp2.sleep import sleep
from biohush.ports.rp2.stack import WIPE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from viper import ptr32

    from biohush.engine import Engine
    from biohush.protocols import Console, Pulse
    from biohush.spec import Shape

_RING_MS = 64  # how long a stall loses no input, if _RING_BYTES allow
_RING_BYTES = 4096
_MIN_RING_BLOCKS = 4
_SHORT_BLOCK_MS = 4

_COUNT_MASK = const(0x7FFF)  # the bits of the DMA loop's block count

# `take` and `give` run for every block, so they are viper, and keep their state in these slots.
_NEXT = const(0)  # the block to take next. `sleep` reads the first four slots too.
_IDLE_US = const(1)
_COUNTER = const(2)  # addresses, from here to _STATUS
_TIMER = const(3)
_STATUS = const(4)
_OVERFLOW = const(5)
_LATE = const(6)
_BLOCK = const(7)
_BLOCK_CODES = const(8)
_RING_MASK = const(9)
_LEAD = const(10)
_IN_INTERRUPT = const(11)


def _source(engine: "Engine", wiring: "dict[str, Any]") -> "Any":
    """Each is imported only if it is used."""
    rate_hz, rounds = engine.shape.rate_hz, engine.settings["oversample"]
    if "microphones" in wiring:
        from biohush.ports.rp2.i2s import I2s

        return I2s(engine, wiring)
    if "mcp3208" in wiring:
        from biohush.ports.rp2.mcp3208 import Mcp3208

        return Mcp3208(wiring["mcp3208"], len(engine.inputs), rate_hz, rounds)
    from biohush.ports.rp2.adc import Adc

    return Adc(CHIPS[wiring["chip"]], wiring["inputs"], rate_hz, rounds)


def _ring_blocks(shape: "Shape", block_bytes: int) -> int:
    blocks = _MIN_RING_BLOCKS
    while blocks * shape.block * 1000 < _RING_MS * shape.rate_hz:
        if 2 * blocks * block_bytes > _RING_BYTES:
            break
        blocks *= 2
    return blocks


class RP2Port:
    """The port for MicroPython on an RP2040 or RP2350.

    Block n of the output plays while block n + `lead` of the input is captured.
    """

    def __init__(self, engine: "Engine", wiring: "dict[str, Any]") -> None:
        chip, shape = CHIPS[wiring["chip"]], engine.shape
        self._source = source = _source(engine, wiring)
        self._bus = source if "microphones" in wiring else None
        block_codes = source.slots * source.rounds * shape.block
        ring_blocks = _ring_blocks(shape, source.code_bytes * block_codes)
        fastest = kernels.fastest(converters)
        self._pwm = pwm = Pwm(chip, wiring["output"], shape.rate_hz)
        scaling = converters.scaling(shape.block, pwm.period)
        sinks = [Sink(pwm.compare, 1, shape.block * ring_blocks, fastest.to_levels, scaling)]
        if self._bus:
            convert, layout = source.conversion
            sinks += source.sinks(shape.block, ring_blocks)
        else:
            convert = fastest.from_codes
            layout = fastest.layout(engine.inputs, source.slots, source.rounds, source.order)
        self._dma = DmaLoop(chip, source, sinks, shape.block, ring_blocks)
        self._rings = [sink.ring.view for sink in sinks]
        # Short blocks on viper kernels leave too little slack for a command: allow one more.
        self._audio = shape.block * 1000 < _SHORT_BLOCK_MS * shape.rate_hz
        lead = 3 if self._audio and not kernels.thumb_in_use() else 2
        self._state = array("i", [0, 0, 0, chip.timerawl, source.status, source.overflow, 0])
        self._state += array("i", [shape.block, block_codes, ring_blocks - 1, lead, 0])
        # Unpacking one tuple costs less than reading two attributes.
        self._taking = convert, self._dma.captured.view, layout, engine.inputs
        self._giving = self._state, engine.output, [sink.filling for sink in sinks]
        self.delay = lead * shape.block + (source.delay if self._bus else 0)
        if "regulator_mode" in wiring:  # the PWM's levels and the ADC's codes are shares of 3V3
            Pin(wiring["regulator_mode"], Pin.OUT, value=1)
        self.wipe_stack = WIPE
        self.console: Console = UsbConsole(chip)
        self.panel = Panel(
            [Pin(pin, Pin.IN, Pin.PULL_UP) for pin in wiring["buttons"]],
            [Pin(pin, Pin.OUT, value=0) for pin in wiring["leds"]],
        )
        if engine.interruptible:
            from biohush.ports.rp2.relief import Relief

            self.relief = Relief
        self.pulse: Pulse | None = None
        if "trigger" in wiring:
            from biohush.ports.rp2 import pulse

            self.pulse = pulse.Pulse(chip, wiring["trigger"])

    def start(self) -> None:
        self._pwm.open()
        self.hold()
        self._source.stop()
        self._state[_NEXT] = 0
        self._state[_COUNTER] = self._dma.start()
        self._source.start()
        if self._audio:  # at lower rates, one period is too small a part of a sample to matter
            self._pwm.clear_wraps(self._dma.play_cursor())

    @micropython.viper
    def take(self, may_sleep: bool) -> int:
        words = self._state
        state = ptr32(words)
        counter = ptr32(state[_COUNTER])
        if may_sleep:
            sleep(words)
        waiting = (counter[0] - state[_NEXT]) & _COUNT_MASK
        if waiting == 0:
            return -1
        lost = 0
        overflow = ptr32(state[_STATUS])[0] & state[_OVERFLOW]
        if overflow or waiting >= state[_RING_MASK]:  # the oldest is overwritten, or about to be
            if state[_IN_INTERRUPT]:
                return -1  # dealing with a loss allocates
            if overflow:
                return int(self._realign()) + (waiting + 1) * state[_BLOCK]
            lost = waiting - 1
        block = state[_NEXT] + lost
        at = (block & state[_RING_MASK]) * state[_BLOCK_CODES]
        convert, captured, layout, inputs = self._taking
        convert(captured, layout, at, inputs)
        state[_NEXT] = (block + 1) & _COUNT_MASK
        return lost * state[_BLOCK]

    @micropython.viper
    def give(self):  # type: ignore[no-untyped-def]
        words, output, fillings = self._giving
        state = ptr32(words)
        ahead = state[_LEAD] - 1
        at = ((state[_NEXT] + ahead) & state[_RING_MASK]) * state[_BLOCK]
        for convert, ring, its_state in fillings:
            convert(ring, output, at, its_state)
        if (ptr32(state[_COUNTER])[0] - state[_NEXT]) & _COUNT_MASK >= ahead:
            state[_LATE] += 1

    def on_block(self, handler: "Any") -> "Any":
        """As `DmaLoop.on_block`. While there is a handler, `take` leaves a loss for later."""
        self._state[_IN_INTERRUPT] = bool(handler)
        return self._dma.on_block(handler)

    def idle_us(self) -> int:
        idle_us = self._state[_IDLE_US]
        self._state[_IDLE_US] = 0
        return idle_us

    def late(self) -> int:
        return self._state[_LATE]

    def hold(self) -> None:
        """The PWM keeps its level, and a DAC falls silent."""
        for ring, level in zip(self._rings, (self._pwm.level(), 0)):
            ring[:] = level.to_bytes(2, "little") * (len(ring) // 2)

    def stop(self) -> None:
        if self.pulse:
            self.pulse.cancel()
        self._dma.stop()
        self._source.stop()

    def close(self) -> None:
        self.stop()
        if self.pulse:
            self.pulse.close()
            self.pulse = None
        if self._bus:
            self._bus.close()
        self.panel.show(0)
        self._pwm.close()

    def _realign(self) -> int:
        """Codes carry no channel tag, so after losing one only a fresh start is sure of them."""
        self.stop()
        self.start()
        lost = -1
        while lost < 0:
            lost = self.take(True)
        return lost
