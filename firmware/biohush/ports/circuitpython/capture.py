"""The ADC, looping for ever over a ring by `analogbufio` (RP2040 datasheet, section 4.9)."""

from analogbufio import BufferedIn
from analogio import AnalogIn
from ulab import numpy as np

from biohush.ports.circuitpython import gpio
from biohush.ports.circuitpython.registers import READ_ADDR, Channel, poke

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.spec import Shape

_CS = 0x4004C000
_FCS = 0x4004C008
_FIFO = 0x4004C00C
_SET = 0x2000  # aliases that set or clear the bits written
_CLEAR = 0x3000
_FCS_ERR = 1 << 2
_CS_START_MANY = 1 << 3
_CS_RROBIN_0 = 1 << 16
_CS_RROBIN = 0x1F << 16

_FIRST_PIN = 26
_SLOWEST_HZ = 733  # the divider has 16 whole bits
_FULL_OVERSAMPLING = 16  # a sum of this many codes fills 16 bits
_MIDDLE = np.array([32768], dtype=np.uint16)


class Capture:
    """A ring of `blocks` blocks, in which each sample is several rounds of one or two pins."""

    def __init__(self, pins: "list[int]", shape: "Shape", oversample: int, blocks: int) -> None:
        self._pins = pins
        rounds = oversample
        while shape.rate_hz * rounds < _SLOWEST_HZ:
            rounds *= 2
        self._scale = _FULL_OVERSAMPLING // rounds
        self._codes = rounds * len(pins)  # of a sample
        self._rate_hz = shape.rate_hz * self._codes
        self.samples = blocks * shape.block
        self._ring = np.zeros((self.samples, self._codes), dtype=np.uint16)
        self._blocks = [
            [self._ring[at : at + shape.block, n :: len(pins)] for n in range(len(pins))]
            for at in range(0, self.samples, shape.block)
        ]
        self._second = AnalogIn(gpio(pins[1])) if len(pins) > 1 else None
        self._adc: BufferedIn | None = None

    def prepare(self) -> None:
        """Do the slow part of starting. `BufferedIn` knows one pin; round robin adds the other."""
        self._adc = BufferedIn(gpio(self._pins[0]), sample_rate=self._rate_hz)
        if self._second:
            poke(_CS + _SET, sum(_CS_RROBIN_0 << (pin - _FIRST_PIN) for pin in self._pins))

    def start(self) -> None:
        assert self._adc
        self._adc.readinto(self._ring, loop=True)

    def locate(self) -> None:
        """Once started: find the DMA channel, and keep the error flag out of the codes."""
        poke(_FCS + _CLEAR, _FCS_ERR)
        self._left = Channel(READ_ADDR, _FIFO).read

    def position(self) -> int:
        """How many whole samples the lap under way has captured."""
        return -self._left() // self._codes % self.samples

    def read(self, block: int, inputs: "list[np.ndarray]") -> None:
        """Turn one of the ring's blocks into Q15. Adding the middle wraps, giving the sign."""
        for codes, target in zip(self._blocks[block], inputs):
            sums = np.sum(codes, axis=1)
            if self._scale > 1:
                sums *= self._scale
            target[:] = np.frombuffer(sums + _MIDDLE, dtype=np.int16)

    def stop(self) -> None:
        """`deinit` alone would leave the ADC converting, and going round the pins."""
        if self._adc:
            poke(_CS + _CLEAR, _CS_START_MANY | _CS_RROBIN)
            self._adc.deinit()
            self._adc = None

    def close(self) -> None:
        self.stop()
        if self._second:
            self._second.deinit()
