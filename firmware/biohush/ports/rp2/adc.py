"""The chip's own ADC, free-running round the input pins (RP2040 datasheet, section 4.9)."""

from machine import ADC, Pin, mem32
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.ports.rp2.chips import Chip

_CS = const(0x00)
_FCS = const(0x08)
_FIFO = const(0x0C)
_DIV = const(0x10)

_CS_EN = const(1 << 0)
_CS_START_MANY = const(1 << 3)
_CS_READY = const(1 << 8)
_CS_AINSEL_LSB = const(12)
_CS_RROBIN_LSB = const(16)

_FCS_EN = const(1 << 0)
_FCS_DREQ_EN = const(1 << 3)
_FCS_EMPTY = const(1 << 8)
_FCS_UNDER = const(1 << 10)
_FCS_OVER = const(1 << 11)
_FCS_THRESH_1 = const(1 << 24)

_CLOCK_HZ = const(48_000_000)
_SLOWEST_HZ = const(733)  # the divider has 16 whole bits
_FIRST_PIN = const(26)
_TEMPERATURE = const(4)


class Adc:
    """A source of 12-bit codes for the DMA loop.

    A source fills the FIFO at address `fifo`, and raises `dreq`. A round has `slots` codes, of
    which `order` picks each input's, and `rounds` rounds make a sample. Both counts are powers of
    two, so that a ring holds whole samples and a code's place in it says which channel it is.
    The bit `overflow` of the register `status` says that a code was lost, and that order with it.
    """

    code_bytes = 2

    def __init__(self, chip: "Chip", pins: "list[int]", rate_hz: int, oversample: int) -> None:
        for pin in pins:
            ADC(Pin(pin))  # takes the ADC out of reset, and switches the pad's digital side off
        wanted = [pin - _FIRST_PIN for pin in pins]
        channels = sorted(wanted) + ([_TEMPERATURE] if len(pins) == 3 else [])
        self.fifo = chip.adc_base + _FIFO
        self.dreq = chip.dreq_adc
        self.status = chip.adc_base + _FCS
        self.overflow = _FCS_OVER
        self.order = [channels.index(channel) for channel in wanted]
        self.slots = len(channels)
        self.rounds = oversample
        while rate_hz * self.slots * self.rounds < _SLOWEST_HZ:
            self.rounds *= 2
        conversions_hz = rate_hz * self.slots * self.rounds
        self._divider = (256 * _CLOCK_HZ + conversions_hz // 2) // conversions_hz - 256
        round_robin = sum(1 << channel for channel in channels)
        self._control = _CS_EN | channels[0] << _CS_AINSEL_LSB | round_robin << _CS_RROBIN_LSB
        self._cs = chip.adc_base + _CS
        self._div = chip.adc_base + _DIV

    def start(self) -> None:
        """Begin with the first channel. The FIFO must be empty, as `stop` leaves it."""
        mem32[self.status] = _FCS_EN | _FCS_DREQ_EN | _FCS_THRESH_1 | _FCS_OVER | _FCS_UNDER
        mem32[self._div] = self._divider
        mem32[self._cs] = self._control
        mem32[self._cs] = self._control | _CS_START_MANY

    def stop(self) -> None:
        """Finish the conversion under way, empty the FIFO, and leave the ADC as `machine` would."""
        mem32[self._cs] = _CS_EN
        while not mem32[self._cs] & _CS_READY:
            pass
        while not mem32[self.status] & _FCS_EMPTY:
            mem32[self.fifo]
        mem32[self.status] = 0
        mem32[self._div] = 0
