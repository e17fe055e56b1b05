"""The port for files: blocks arrive as base64 and results leave as link frames.

It runs on the Unix port and, over the console, on any board. Nothing is dropped: it waits.
"""

import sys
from binascii import a2b_base64, crc32
from struct import unpack_from

from biohush import wire
from biohush.engine import Engine
from biohush.link.sender import Sender

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class _StandardOutput:
    """An outlet whose writes may block."""

    def write(self, data: bytearray, start: int, count: int) -> int:
        return sys.stdout.buffer.write(memoryview(data)[start : start + count]) or 0


def _read_blocks() -> bytes:
    """Six digits of length, then base64: int16, a block of each channel in turn, and a CRC-32."""
    length = int(sys.stdin.buffer.read(6))
    data = a2b_base64(sys.stdin.buffer.read(length)) if length else b""
    if data and crc32(data[:-4]) != unpack_from("<I", data, len(data) - 4)[0]:
        raise ValueError("samples were damaged on the way to the board")
    return data[:-4]


def _drain(sender: Sender) -> None:
    while sender.waiting:
        sender.flush()


def run(config: "dict[str, Any]") -> None:
    """Process pieces until an empty one. A reply frame says when the next may be sent."""
    engine = Engine(config)
    sender = Sender(_StandardOutput())
    block, events = engine.shape.block, engine.events
    layout = "<%dh" % block
    while True:
        sender.message(wire.REPLY, engine.sample, {"id": 0, "clipped": engine.clipped})
        _drain(sender)
        data = _read_blocks()
        if not data:
            return
        at = 0
        while at < len(data):
            for channel in engine.inputs:
                for i, value in enumerate(unpack_from(layout, data, at)):
                    channel[i] = value
                at += 2 * block
            if engine.step() == engine.capacity or events.count or at == len(data):
                start = engine.sample
                sender.samples(start, engine.buffer, engine.width, engine.rewind(), 1)
                if events.count:
                    sender.events((engine.sample - block) & wire.COUNTER_MASK, events)
                    events.count = 0
                _drain(sender)
