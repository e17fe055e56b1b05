"""What the board tells the host about its blocks, in whichever form the host has asked for."""

import gc
from array import array

import micropython

from biohush import wire
from biohush.events import WORDS
from biohush.link.sender import QUEUE_BYTES, Sender, encode

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.engine import Engine
    from biohush.link.plotter import Plotter
    from biohush.link.web.stream import ViewerStream
    from biohush.protocols import Port, Stream

QUEUE_MS = 250  # how long the host may leave the cable unread, if the stream is slow

_HEALTH_PER_S = 4
# Measuring the free heap takes some 7 ms. Apps with shorter blocks report it as of their start.
_HEAP_SCAN_BLOCK_MS = 12
_HEALTH_PER_HEAP_SCAN = 16
_FRAME_BYTES = wire.HEADER_BYTES + wire.SAMPLES_HEADER_BYTES + wire.CRC_BYTES


def thinning(engine: "Engine", bytes_per_s: int) -> int:
    """The smallest step between streamed samples that leaves a tenth of the line for the rest."""
    step, span = 1, engine.capacity
    while step < engine.shape.block:
        frame_bytes = _FRAME_BYTES + 2 * engine.width * (span // step)
        if frame_bytes * engine.shape.rate_hz // span <= bytes_per_s * 9 // 10:
            break
        step *= 2
    return step


def _queue_bytes(engine: "Engine", ms: int) -> int:
    """Half the usual queue, if that holds the samples of so long."""
    needed = 2 * engine.width * engine.shape.rate_hz * ms // 1000 + wire.MAX_FRAME_BYTES
    return QUEUE_BYTES // 2 if needed <= QUEUE_BYTES // 2 else QUEUE_BYTES


class Reporter:
    """The sender of an engine's samples, events and counters: to the cable, and to any `viewer`."""

    def __init__(self, engine: "Engine", port: "Port", queue_ms: int = QUEUE_MS) -> None:
        self.sender = Sender(port.console, _queue_bytes(engine, queue_ms))
        self.viewer: ViewerStream | None = None
        self._engine = engine
        self._port = port
        self._plotter: Plotter | None = None
        self._step = thinning(engine, port.console.bytes_per_s)
        self.streams: dict[str, Stream] = {"frames": self.sender}  # the modes that send frames
        if hasattr(port, "streams"):
            self.streams.update(port.streams(self.sender, self._step))
        self._rate_hz = engine.shape.rate_hz
        self._health_samples = self._rate_hz // _HEALTH_PER_S
        self._scans_heap = engine.shape.block * 1000 >= _HEAP_SCAN_BLOCK_MS * self._rate_hz
        self._health = array("i", [0] * len(wire.HEALTH_FIELDS))
        self._measure_heap = getattr(port, "heap_free", None) or gc.mem_free
        self.select(engine.settings["link"])
        self.restart()

    def select(self, mode: str) -> None:
        self._frames = self.streams.get(mode)
        self.share(self.viewer)
        if mode != "text":
            self._plotter = None
        elif not self._plotter:
            from biohush.link import plotter

            self._plotter = plotter.Plotter(self._engine.shape, self._port.console, self.sender)

    def share(self, viewer: "ViewerStream | None") -> None:
        cable = [self.sender] if self._frames else []
        self._senders = cable + [viewer.sender] if viewer else cable  # whole, for an interrupt
        self.viewer = viewer

    def restart(self) -> None:
        # For each kind of event: the time of the last block that had one, or -1, and its value.
        self._latest = array("i", [-1, 0] * len(self._engine.spec.events))
        gc.collect()
        self._heap_free = self._measure_heap()
        self._port.idle_us()  # what there was before now is no part of the next load
        self._since_health = self._overruns = self._lost = 0
        self._until_scan = _HEALTH_PER_HEAP_SCAN

    @micropython.native
    def report(self) -> None:
        """Send the engine's buffer and the last block's events, and clear both."""
        engine = self._engine
        events, start = engine.events, engine.sample
        count = engine.rewind()
        if not count:
            return
        if self.viewer:  # first, since the cable's stream may overwrite the buffer
            self.viewer.samples(start, engine.buffer, engine.width, count)
        if self._frames:
            self._frames.samples(start, engine.buffer, engine.width, count, self._step)
        elif self._plotter:
            self._plotter.send(engine.buffer, engine.width, count)
        if events.count:
            self._send_events((engine.sample - engine.shape.block) & wire.COUNTER_MASK)
        self._since_health += count
        if self._since_health >= self._health_samples:
            self._send_health()

    def latest(self) -> "list[tuple[int, int, int]]":
        """The (kind, time, value) of the last event of each kind, for a viewer that comes late."""
        kept = self._latest
        return [(at // 2, kept[at], kept[at + 1]) for at in range(0, len(kept), 2) if kept[at] >= 0]

    def changed(self, name: str, text: "str | None") -> None:
        """Report a change that takes effect from the next block."""
        if self._senders:
            self.announce(encode((name, text)))

    def announce(self, notice: bytes) -> None:
        """`changed`, given the name and the text already encoded."""
        for sender in self._senders:
            sender.frame(wire.CHANGE, self._engine.sample, notice, len(notice))

    def overrun(self, samples: int) -> None:
        """Report samples lost just before the next block."""
        self._overruns = (self._overruns + 1) & wire.COUNTER_MASK
        self._lost = (self._lost + samples) & wire.COUNTER_MASK
        self._since_health += samples  # their time counts towards the load
        if self._senders:
            self.changed(wire.LOST, str(samples))

    def _send_events(self, sample: int) -> None:
        events, latest = self._engine.events, self._latest
        for sender in self._senders:
            sender.events(sample, events)
        for index in range(events.count):
            place = 2 * events.words[WORDS * index]
            latest[place] = sample
            latest[place + 1] = events.words[WORDS * index + 2]
        events.count = 0

    def _send_health(self) -> None:
        elapsed_ms = 1000 * self._since_health // self._rate_hz
        idle_permille = self._port.idle_us() // elapsed_ms
        self._since_health = 0
        if not self._senders:
            return
        self._until_scan -= 1
        if self._scans_heap and self._until_scan <= 0:
            self._until_scan = _HEALTH_PER_HEAP_SCAN
            self._heap_free = self._measure_heap()
        health = self._health  # in the order of wire.HEALTH_FIELDS
        health[0] = max(0, 1000 - idle_permille)
        health[1] = self._overruns
        health[2] = self._lost
        health[3] = self._port.late() & wire.COUNTER_MASK
        health[4] = self._engine.clipped
        health[6] = self._heap_free
        for sender in self._senders:
            health[5] = sender.dropped
            sender.frame(wire.HEALTH, self._engine.sample, health, 4 * len(health))
