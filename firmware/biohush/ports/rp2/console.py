"""USB serial that never waits.

A write that does not fit TinyUSB's 256-byte buffer blocks for half a second, and polling promises
room for one byte only. So this writes only when the buffer is empty, which it tells from the IN
endpoint's control word (RP2040 datasheet, section 4.1.2.5).

The stack sends a short packet only when it has nothing more, so the buffer is empty once the host
has collected one. But that packet may be from the write before last: to work round erratum E15, the
stack arms no packet in a frame's last 200 µs. Each write therefore ends in a packet of new length.
Failing that, the stack arms it at the next frame's interrupt. Reading the frame's number can clear
that interrupt before it is served (section 4.1.4), so this allows for two frames more.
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
_LENGTH_MASK = const(0x3FF)
_FRAME_MASK = const(0x7FF)
_SILENT_US = const(1250)  # a frame is overdue; at 3 ms the stack stops arming the endpoint
_PACKET_BYTES = const(64)
_MOST_BYTES = const(255)  # a multiple of 64 would cost an extra, empty packet
_BURST_BYTES = const(4 * _MOST_BYTES)  # 0.6 ms of work, after which a block may be waiting
_UNKNOWN = const(-1)
_SURE = const(3)  # frames after a write, by when the stack has armed its packet

# The slots of the state.
_CONTROL = const(0)  # addresses, from here to _TIMER
_FRAME = const(1)
_TIMER = const(2)
_SEEN_FRAME = const(3)
_SEEN_US = const(4)
_OLD_LENGTH = const(5)  # of the last packet before the last write
_WRITE_FRAME = const(6)  # the frame in which that write ended


@micropython.viper
def _buffer_empty(state: ptr32) -> bool:
    """False too if the host's frames, one a millisecond, have fallen behind the clock."""
    frame = ptr32(state[_FRAME])[0] & _FRAME_MASK
    frames = (frame - state[_SEEN_FRAME]) & _FRAME_MASK
    now_us = ptr32(state[_TIMER])[0]
    elapsed_us = now_us - state[_SEEN_US]  # wraps with the timer
    if frames:
        state[_SEEN_FRAME] = frame
        state[_SEEN_US] = now_us
    if elapsed_us < 0 or elapsed_us - 1000 * frames > _SILENT_US:
        state[_SEEN_US] = now_us if frames else now_us - 2 * _SILENT_US
        state[_OLD_LENGTH] = _UNKNOWN  # after a suspend, only a write sets the stack going again
        return False
    control = ptr32(state[_CONTROL])[0]
    length = control & _LENGTH_MASK
    if control & _AVAILABLE or (length == _PACKET_BYTES and state[_OLD_LENGTH] != _UNKNOWN):
        return False
    return length != state[_OLD_LENGTH] or (frame - state[_WRITE_FRAME]) & _FRAME_MASK >= _SURE


class UsbConsole:
    """A non-blocking console on the USB serial port."""

    bytes_per_s = 500_000

    def __init__(self, chip: "Chip") -> None:
        self._state = array(
            "i", [_EP2_IN_BUFFER_CONTROL, _SOF_RD, chip.timerawl, 0, 0, _UNKNOWN, 0]
        )
        self._byte = bytearray(1)
        poll = select.poll()
        poll.register(sys.stdin.buffer, select.POLLIN)
        self._poll = poll.ipoll
        self._poll(0)  # allocates, the first time only
        self._read = sys.stdin.buffer.readinto  # type: ignore[union-attr]
        self._write: Any = sys.stdout.buffer.write

    @micropython.viper
    def write(self, data: object, start: int, count: int) -> int:
        words = self._state
        state = ptr32(words)
        sent = 0
        while sent < count and sent < _BURST_BYTES and _buffer_empty(words):
            # A packet may have only just left. Polling runs the stack, which then arms the next.
            self._poll(0)
            if _buffer_empty(words):
                size = count - sent if count - sent < _MOST_BYTES else _MOST_BYTES
                state[_OLD_LENGTH] = ptr32(state[_CONTROL])[0] & _LENGTH_MASK
                if size > 1 and size & (_PACKET_BYTES - 1) == state[_OLD_LENGTH]:
                    size -= 1
                sent += int(self._write(data, start + sent, size))
                state[_WRITE_FRAME] = ptr32(state[_FRAME])[0] & _FRAME_MASK
        return sent

    def read(self) -> int:
        for _ in self._poll(0):
            self._read(self._byte)
            return self._byte[0]
        return -1
