"""Copying a link frame into the send queue, taking its CRC-32 on the way."""

from array import array
from binascii import crc32

from ulab import numpy as np

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# The slots of a queue's state. The CRC comes first, so that appending the state appends the CRC.
CRC = 0
HEAD = 1
MASK = 2


def queue_state(size: int) -> "array[int]":
    """The state of an empty ring of `size` bytes, a power of two."""
    return array("I", [0, 0, size - 1])


def append(state: "array[int]", ring: bytearray, data: "Any", count: int) -> None:
    """Add bytes at the ring's head, and to the running CRC."""
    piece = np.frombuffer(data, dtype=np.uint8, count=count).tobytes()
    head = state[HEAD]
    room = state[MASK] + 1 - head
    if count <= room:
        ring[head : head + count] = piece
    else:
        ring[head:] = piece[:room]
        ring[: count - room] = piece[room:]
    state[CRC] = crc32(piece, state[CRC])
    state[HEAD] = (head + count) & state[MASK]


def passes() -> bool:
    """The standard check value of CRC-32, in a ring that wraps."""
    state, ring = queue_state(8), bytearray(8)
    append(state, ring, b"12345", 5)
    append(state, ring, b"6789", 4)
    append(state, ring, state, 4)
    return ring == b"9\x26\x39\xf4\xcb678"
