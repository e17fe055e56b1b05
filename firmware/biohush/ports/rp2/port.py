"""The port proper: blocks in and out of the DMA rings, and what to do when they are late."""

from time import ticks_diff, ticks_us  # type: ignore[attr-defined]

import micropython
from machine import Pin, disable_irq, enable_irq

from biohush import kernels
from biohush.kernels.converters import from_codes, layout, to_codes
from biohush.kernels.samples import new_block
from biohush.link.wire import COUNTER_MASK
from biohush.ports.panel import Panel
from biohush.ports.rp2.adc import Adc
from biohush.ports.rp2.chips import CHIPS
from biohush.ports.rp2.console import UsbConsole
from biohush.ports.rp2.dma import COUNT_MASK, DmaLoop
from biohush.ports.rp2.pwm import Pwm

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable
    from typing import Any

    from biohush.ports.interface import Console, Pulse
    from biohush.settings import Settings
    from biohush.spec import Shape

    wfi: Callable[[], None]

_RING_MS = 64  # how long a stall loses no input, if _RING_BYTES allow
_RING_BYTES = 8192
_MIN_RING_BLOCKS = 4
_SHORT_BLOCK_MS = 4


@micropython.asm_thumb
def _wait_for_interrupt():  # type: ignore[no-untyped-def]
    wfi()  # noqa: F821


def _source(shape: "Shape", settings: "Settings", wiring: "dict[str, Any]") -> "Any":
    chip = CHIPS[wiring["chip"]]
    if "mcp3208" in wiring:
        from biohush.ports.rp2.mcp3208 import Mcp3208

        count = len(shape.inputs)
        return Mcp3208(chip, wiring["mcp3208"], count, shape.rate_hz, settings["oversample"])
    return Adc(chip, wiring["inputs"], shape.rate_hz, settings["oversample"])


def _ring_blocks(shape: "Shape", block_bytes: int) -> int:
    blocks = _MIN_RING_BLOCKS
    while blocks * shape.block * 1000 < _RING_MS * shape.rate_hz:
        if 2 * blocks * block_bytes > _RING_BYTES:
            break
        blocks *= 2
    return blocks


class RP2Port:
    """Block n of the output plays while block n + `_lead` of the input is captured."""

    def __init__(self, shape: "Shape", settings: "Settings", wiring: "dict[str, Any]") -> None:
        chip = CHIPS[wiring["chip"]]
        self._block = shape.block
        self._source = source = _source(shape, settings, wiring)
        self._block_codes = source.slots * source.rounds * shape.block
        self._layout = layout(shape.block, source.slots, source.rounds, source.order)
        self._ring_blocks = _ring_blocks(shape, 2 * self._block_codes)
        self._pwm = Pwm(chip, wiring["output"])
        self._dma = DmaLoop(chip, source, self._pwm.compare, shape.block, self._ring_blocks)
        self._last = new_block(shape.block)
        self._next = 0  # the block to take next
        # Short blocks on viper kernels leave too little slack for a command: allow one more.
        tight = shape.block * 1000 < _SHORT_BLOCK_MS * shape.rate_hz and not kernels.thumb_in_use()
        self._lead = 3 if tight else 2
        self.delay = self._lead * shape.block
        self.late = 0
        self.console: Console = UsbConsole()
        self.panel = Panel(
            [Pin(pin, Pin.IN, Pin.PULL_UP) for pin in wiring["buttons"]],
            [Pin(pin, Pin.OUT, value=0) for pin in wiring["leds"]],
        )
        self.pulse: Pulse | None = None
        if "trigger" in wiring:
            from biohush.ports.rp2 import pulse

            self.pulse = pulse.Pulse(wiring["trigger"])

    def start(self) -> None:
        self._pwm.open()
        self._fill_output(0)
        self._next = 0
        self._source.stop()
        self._dma.start()
        self._source.start()

    def take(self, inputs: "list[array[int]]") -> int:
        waiting = (self._dma.blocks() - self._next) & COUNT_MASK
        if not waiting:
            return -1
        if self._source.overflowed():
            return self._realign(inputs, waiting)
        lost = 0
        if waiting >= self._ring_blocks - 1:  # the oldest is overwritten, or about to be
            lost = waiting - 1
            self._next += lost
        slot = self._next & (self._ring_blocks - 1)
        from_codes(self._dma.captured.view, self._layout, slot * self._block_codes, inputs)
        self._next = (self._next + 1) & COUNT_MASK
        return lost * self._block

    def give(self, output: "array[int]") -> None:
        slot = (self._next - 1 + self._lead) & (self._ring_blocks - 1)
        to_codes(self._dma.playing.view, output, slot * self._block, self._block)
        self._last = output
        if (self._dma.blocks() - self._next) & COUNT_MASK >= self._lead - 1:
            self.late = (self.late + 1) & COUNTER_MASK

    def sleep(self) -> int:
        # With interrupts masked, one that arrives after the check still ends the wait.
        state = disable_irq()
        since = ticks_us()
        if not (self._dma.blocks() - self._next) & COUNT_MASK:
            _wait_for_interrupt()
        until = ticks_us()
        enable_irq(state)
        idle_us: int = ticks_diff(until, since)
        return idle_us

    def hold(self) -> None:
        self._fill_output(self._last[-1])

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
        self.panel.show(0)
        self._pwm.close()

    def _fill_output(self, value: int) -> None:
        level = new_block(self._block)
        for i in range(self._block):
            level[i] = value
        for slot in range(self._ring_blocks):
            to_codes(self._dma.playing.view, level, slot * self._block, self._block)

    def _realign(self, inputs: "list[array[int]]", waiting: int) -> int:
        """Codes carry no channel tag, so after losing one only a fresh start is sure of them."""
        self.stop()
        self.start()
        lost = self.take(inputs)
        while lost < 0:
            self.sleep()
            lost = self.take(inputs)
        return lost + (waiting + 1) * self._block
