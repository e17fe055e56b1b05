"""USB serial that never waits.

A write that does not fit the 256-byte buffer blocks for half a second, and polling promises room
for one byte only. But the USB stack arms its IN endpoint whenever the buffer holds anything, so on
a live bus an idle endpoint means an empty buffer. (RP2040 datasheet, section 4.1.)
"""

import select
import sys
from array import array

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from viper import ptr32

    from biohush.ports.rp2.chips import Chip

_EP2_IN_BUFFER_CONTROL = 0x50100090  # the same on both chips
_SOF_RD = 0x50110048
_AVAILABLE = const(1 << 10)
_FRAME_MASK = const(0x7FF)
_SILENT_US = const(1250)  # a frame is overdue; at 3 ms the stack stops arming the endpoint
_MOST_BYTES = const(255)  # a multiple of 64 would cost an extra, empty packet
_BURST_BYTES = const(4 * _MOST_BYTES)  # 0.6 ms of work, after which a block may be waiting

_CONTROL = const(0)  # addresses
_FRAME = const(1)
_TIMER = const(2)
_SEEN_FRAME = const(3)
_SEEN_US = const(4)


@micropython.viper
def _endpoint_idle(state: ptr32) -> bool:
    """False too if the host's frames, one a millisecond, have fallen behind the clock."""
    frames = (ptr32(state[_FRAME])[0] - state[_SEEN_FRAME]) & _FRAME_MASK
    now_us = ptr32(state[_TIMER])[0]
    elapsed_us = now_us - state[_SEEN_US]  # wraps with the timer
    if frames:
        state[_SEEN_FRAME] = (state[_SEEN_FRAME] + frames) & _FRAME_MASK
        state[_SEEN_US] = now_us
    if elapsed_us < 0 or elapsed_us - 1000 * frames > _SILENT_US:
        state[_SEEN_US] = now_us if frames else now_us - 2 * _SILENT_US
        return False
    return ptr32(state[_CONTROL])[0] & _AVAILABLE == 0


class UsbConsole:
    bytes_per_s = 500_000

    def __init__(self, chip: "Chip") -> None:
        self._state = array("i", [_EP2_IN_BUFFER_CONTROL, _SOF_RD, chip.timerawl, 0, 0])
        self._byte = bytearray(1)
        poll = select.poll()
        poll.register(sys.stdin.buffer, select.POLLIN)
        self._poll = poll.ipoll
        self._poll(0)  # allocates, the first time only
        self._read = sys.stdin.buffer.readinto  # type: ignore[union-attr]
        self._write: Any = sys.stdout.buffer.write

    @micropython.viper
    def write(self, data: object, start: int, count: int) -> int:
        state = self._state
        sent = 0
        while sent < count and sent < _BURST_BYTES and _endpoint_idle(state):
            # A packet may have only just left. Polling runs the stack, which then arms the next.
            self._poll(0)
            if _endpoint_idle(state):
                size = count - sent if count - sent < _MOST_BYTES else _MOST_BYTES
                sent += int(self._write(data, start + sent, size))
        return sent

    def read(self) -> int:
        for _ in self._poll(0):
            self._read(self._byte)
            return self._byte[0]
        return -1
