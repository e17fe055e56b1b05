"""Copying a link frame into the send queue, taking its CRC-32 on the way.

Reference: `biohush_host.link.messages`, which makes the same frames with zlib.
"""

from array import array

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from viper import ptr8, ptr32

# The slots of a queue's state. The CRC comes first, so that appending the state appends the CRC.
CRC = const(0)
HEAD = const(1)
MASK = const(2)
TABLE = const(3)  # onwards


def _crc_table() -> "array[int]":
    """IEEE 802.3, a byte at a time."""
    table = array("i", [0] * 256)
    polynomial = entry = 0xEDB88320 - (1 << 32)
    for shift in range(7, -1, -1):  # the table is linear, so eight entries give the rest
        for high in range(0, 256, 2 << shift):
            table[high + (1 << shift)] = table[high] ^ entry
        entry = (entry >> 1 & 0x7FFFFFFF) ^ (polynomial if entry & 1 else 0)
    return table


def queue_state(size: int) -> "array[int]":
    """The state of an empty ring of `size` bytes, a power of two."""
    return array("i", [0, 0, size - 1]) + _crc_table()


@micropython.viper
def append(state: ptr32, ring: ptr8, data: ptr8, count: int):
    """Add bytes at the ring's head, and to the running CRC. Only logic and right shifts."""
    crc = state[CRC] ^ -1
    head = state[HEAD]
    i = 0
    while i < count:
        byte = data[i]
        ring[head] = byte
        crc = state[TABLE + ((crc ^ byte) & 0xFF)] ^ ((crc >> 8) & 0xFFFFFF)
        head = (head + 1) & state[MASK]
        i += 1
    state[CRC] = crc ^ -1
    state[HEAD] = head


def passes(kernel: "Callable[..., object]" = append) -> bool:
    """The standard check value of CRC-32, in a ring that wraps."""
    state, ring = queue_state(8), bytearray(8)
    kernel(state, ring, b"123456789", 9)
    kernel(state, ring, state, 4)
    return ring == b"9\x26\x39\xf4\xcb678"
