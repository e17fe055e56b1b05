"""The little that CircuitPython's own classes do not tell, read through `memorymap`.

`memorymap` makes whole-word accesses only in a range that starts where its peripherals do.
"""

from struct import pack, unpack

from memorymap import AddressRange

_APB = 0x40000000
_DMA = 0x50000000
_DMA_CHANNELS = 12
_CHANNEL_BYTES = 0x40
_SEARCHES = 8

# A DMA channel's registers (RP2040 datasheet, section 2.5.7).
READ_ADDR = 0x0
WRITE_ADDR = 0x4
TRANS_COUNT = 0x8
_AL1_CTRL = 0x10
_CTRL_BUSY = 1 << 24

_apb = AddressRange(start=_APB, length=0x70000)
_dma = AddressRange(start=_DMA, length=_DMA_CHANNELS * _CHANNEL_BYTES)


def peek(address: int) -> int:
    value: int = unpack("<I", _apb[address - _APB : address - _APB + 4])[0]
    return value


def poke(address: int, value: int) -> None:
    _apb[address - _APB : address - _APB + 4] = pack("<I", value)


class Channel:
    """The DMA channel that is at work with `address` in its register `end`.

    An address can read wrong in mid-transfer (erratum RP2040-E12), so it is sought again.
    """

    def __init__(self, end: int, address: int) -> None:
        for look in range(_SEARCHES * _DMA_CHANNELS):
            self._base = look % _DMA_CHANNELS * _CHANNEL_BYTES
            if self.read(end) == address and self.read(_AL1_CTRL) & _CTRL_BUSY:
                return
        raise RuntimeError("CircuitPython started no DMA for 0x%x: install 9.2.9" % address)

    def read(self, register: int = TRANS_COUNT) -> int:
        at = self._base + register
        value: int = unpack("<I", _dma[at : at + 4])[0]
        return value
