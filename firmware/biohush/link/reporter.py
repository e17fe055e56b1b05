"""What the board tells the host about each block, in whichever form the host has asked for."""

import gc
from array import array

from biohush.events import WORDS
from biohush.link import wire
from biohush.link.plotter import Plotter
from biohush.link.sender import Sender

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.engine import Engine
    from biohush.ports.interface import Port

_HEALTH_PER_S = 4
# Measuring the free heap takes some 2 ms. Apps with shorter blocks report it as of their start.
_HEAP_SCAN_BLOCK_US = 12_000
_FRAME_BYTES = wire.HEADER_BYTES + wire.SAMPLES_HEADER_BYTES + wire.CRC_BYTES


def thinning(channels: int, block: int, rate_hz: int, chunk_bytes: int, bytes_per_s: int) -> int:
    """The smallest step between streamed samples that leaves a tenth of the line for the rest."""
    step = 1
    while step < block:
        frame_bytes = _FRAME_BYTES + 2 * channels * (block // step)
        frame_bytes += -frame_bytes % chunk_bytes
        if frame_bytes * rate_hz // block <= bytes_per_s * 9 // 10:
            break
        step *= 2
    return step


class Reporter:
    """The runtime adds to `idle_us`; the other counters are gathered here."""

    def __init__(self, engine: "Engine", port: "Port") -> None:
        shape, console = engine.shape, port.console
        self.sender = Sender(console)
        self._engine = engine
        self._port = port
        self._plotter = Plotter(shape, console, self.sender)
        self._step = thinning(
            len(engine.channels),
            shape.block,
            shape.rate_hz,
            console.chunk_bytes,
            console.bytes_per_s,
        )
        block_us = 1_000_000 * shape.block // shape.rate_hz
        self._scans_heap = block_us >= _HEAP_SCAN_BLOCK_US
        self._health_blocks = max(1, 1_000_000 // _HEALTH_PER_S // block_us)
        self._health_us = self._health_blocks * block_us
        self._health = array("i", [0] * len(wire.HEALTH_FIELDS))
        self.select(engine.settings["link"])
        self.restart()

    def select(self, mode: str) -> None:
        self._frames = mode == "frames"
        self._text = mode == "text"

    def restart(self) -> None:
        gc.collect()
        self._heap_free = gc.mem_free()  # type: ignore[attr-defined]
        self._blocks = self._overruns = self._lost = self.idle_us = 0

    def block(self) -> None:
        """Report the block that the engine has just processed."""
        engine = self._engine
        events = engine.events
        if self._frames:
            self.sender.samples(engine.sample, engine.channels, engine.shape.block, self._step)
            if events.count:
                self.sender.words(wire.EVENTS, engine.sample, events.words, events.count * WORDS)
        elif self._text:
            self._plotter.send(engine.channels, engine.shape.block)
        events.count = 0
        self._blocks += 1
        if self._blocks == self._health_blocks:
            if self._frames:
                self._send_health()
            self._blocks = self.idle_us = 0

    def changed(self, name: str, text: "str | None") -> None:
        """Report a change that takes effect from the next block."""
        if self._frames:
            self.sender.message(wire.CHANGE, self._engine.next_sample, (name, text))

    def overrun(self, samples: int) -> None:
        """Report samples lost just before the next block."""
        self._overruns = (self._overruns + 1) & wire.COUNTER_MASK
        self._lost = (self._lost + samples) & wire.COUNTER_MASK
        if self._frames:
            self.changed(wire.LOST, str(samples))

    def _send_health(self) -> None:
        if self._scans_heap:
            self._heap_free = gc.mem_free()  # type: ignore[attr-defined]
        health = self._health  # in the order of wire.HEALTH_FIELDS
        health[0] = max(0, 1000 - self.idle_us * 1000 // self._health_us)
        health[1] = self._overruns
        health[2] = self._lost
        health[3] = self._port.late
        health[4] = self._engine.clipped
        health[5] = self.sender.dropped
        health[6] = self._heap_free
        self.sender.words(wire.HEALTH, self._engine.sample, health, len(health))
