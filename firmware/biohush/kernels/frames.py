"""Packing and sealing link frames. Everything is little-endian, as all supported CPUs are."""

from array import array

import micropython

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr8, ptr16, ptr32


def _crc_table() -> "array[int]":
    """CRC-32 (IEEE 802.3) a byte at a time. The table is linear, so 8 entries give the rest."""
    table = array("i", [0] * 256)
    polynomial = entry = 0xEDB88320 - (1 << 32)
    for shift in range(7, -1, -1):
        for high in range(0, 256, 2 << shift):
            table[high + (1 << shift)] = table[high] ^ entry
        entry = (entry >> 1 & 0x7FFFFFFF) ^ (polynomial if entry & 1 else 0)
    return table


_CRC_TABLE = _crc_table()


@micropython.viper
def pack_samples(frame: ptr16, at: int, channels: object, count: int, step: int) -> int:
    """Append every `step`th Q15 sample of each channel as int16, from byte `at`. Return the end."""
    slot = at >> 1
    for channel in channels:  # type: ignore[attr-defined]
        x = ptr32(channel)
        i = 0
        while i < count:
            frame[slot] = x[i]
            slot += 1
            i += step
    return slot << 1


@micropython.viper
def pack_words(frame: ptr32, words: ptr32, at: int, count: int) -> int:
    """Append `count` int32 from byte `at`, a multiple of four. Return the end."""
    slot = at >> 2
    for i in range(count):
        frame[slot + i] = words[i]
    return at + (count << 2)


@micropython.viper
def seal(frame: ptr8, length: int, padded: int):
    """Follow the first `length` bytes with their CRC-32, then with zeros up to `padded`."""
    table = ptr32(_CRC_TABLE)
    crc = -1
    i = 0
    while i < length:
        crc = table[(crc ^ frame[i]) & 0xFF] ^ ((crc >> 8) & 0xFFFFFF)
        i += 1
    crc ^= -1
    while i < padded:
        frame[i] = crc
        crc = (crc >> 8) & 0xFFFFFF
        i += 1


def passes() -> bool:
    frame = bytearray(32)
    end = pack_samples(frame, 0, [noise(1, 4, 16), noise(2, 4, 16)], 4, 2)
    seal(frame, pack_words(frame, noise(3, 2, 16), end, 2), len(frame))
    return digest(frame) == 30163
