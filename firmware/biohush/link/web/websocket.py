"""WebSocket frames (RFC 6455, section 5.2), read and written without allocating.

A viewer only ever sends short messages, so one that is long, or comes in fragments, is a fault.
"""

from array import array

import micropython
from micropython import const

from biohush.wire import MAX_COMMAND_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr8, ptr32

# The first byte of a message that is whole: the FIN bit and an opcode.
TEXT = const(0x81)
BINARY = const(0x82)
CLOSE = const(0x88)
PING = const(0x89)
PONG = const(0x8A)
# What else `Reader.next` may give.
NOTHING = const(-1)
BROKEN = const(-2)

HEADER_BYTES = const(4)  # the most that a frame of ours has
_MASKED = const(0x80)
_LONG = const(126)  # in place of a length: the length is in the next two bytes
_MASK_BYTES = const(4)
_MOST_BYTES = MAX_COMMAND_BYTES + 3  # of a payload: a command, its $ and its line end
_CHUNK_BYTES = const(64)

# The slots of a reader's state.
_AT = const(0)  # the next byte of the chunk
_END = const(1)
_HELD = const(2)  # bytes of the frame so far
_LENGTH = const(3)  # of the last message


class Reader:
    """Read from the socket into `chunk`, call `filled`, and then `next` until there is NOTHING."""

    def __init__(self) -> None:
        self.chunk = bytearray(_CHUNK_BYTES)
        self.payload = bytearray(_MOST_BYTES)
        self._frame = bytearray(HEADER_BYTES + _MASK_BYTES + _MOST_BYTES)
        self._state = array("i", [0, 0, 0, 0])

    def forget(self) -> None:
        self.filled(0)
        self._state[_HELD] = 0

    def filled(self, count: int) -> None:
        self._state[_AT], self._state[_END] = 0, count

    def length(self) -> int:
        return self._state[_LENGTH]

    @micropython.viper
    def next(self) -> int:
        """The first byte of the next message, whose content is then at the start of `payload`."""
        state = ptr32(self._state)
        chunk = ptr8(self.chunk)
        frame = ptr8(self._frame)
        while state[_AT] < state[_END]:
            held = state[_HELD] + 1
            frame[held - 1] = chunk[state[_AT]]
            state[_AT] = state[_AT] + 1
            state[_HELD] = held
            if held < 2 + _MASK_BYTES:  # no frame is shorter
                continue
            # Find the length, and where the mask starts. A frame with no mask seems too long.
            length = frame[1] ^ _MASKED
            mask = 2
            if length == _LONG:
                length = frame[2] << 8 | frame[3]
                mask = HEADER_BYTES
            if frame[1] ^ _MASKED > _LONG or length > int(_MOST_BYTES):
                state[_HELD] = 0
                return BROKEN
            if held == mask + _MASK_BYTES + length:
                payload = ptr8(self.payload)
                for i in range(length):
                    payload[i] = frame[mask + _MASK_BYTES + i] ^ frame[mask + (i & 3)]
                state[_HELD] = 0
                state[_LENGTH] = length
                return frame[0]
        return NOTHING


@micropython.viper
def copy_in(packet: ptr32, data: ptr32, start: int, count: int) -> int:
    """Put bytes in `packet`, after room for a header, and return where they begin.

    It copies whole words, so `data` must be a whole number of them, and `packet` have one to spare.
    """
    at = 1
    for word in range(start >> 2, (start + count + 3) >> 2):
        packet[at] = data[word]
        at += 1
    return HEADER_BYTES + (start & 3)


@micropython.viper
def add_header(packet: ptr8, kind: int, at: int, count: int) -> int:
    """Complete the frame whose payload begins `at`, and return where the frame does."""
    if count < _LONG:
        packet[at - 2] = kind
        packet[at - 1] = count
        return at - 2
    packet[at - 4] = kind
    packet[at - 3] = _LONG
    packet[at - 2] = count >> 8
    packet[at - 1] = count & 0xFF
    return at - 4
