"""What each chip offers, from its datasheet."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Chip:
    """One microcontroller's pins and peripherals."""

    name: str
    family: str  # the MicroPython port's package in biohush.ports
    arch: str  # for mpy-cross
    pins: frozenset[int]  # less those of the flash, the console's UART and USB
    adc_pins: frozenset[int]  # on an ESP32, those of ADC1
    input_only: frozenset[int] = frozenset()  # these have no pull-up either
    strapping: frozenset[int] = frozenset()  # a load on one can stop the chip from booting
    high_at_boot: frozenset[int] = frozenset()  # pulled up or pulsed before any program runs
    i2s_buses: int = 0
    not_low_at_reset: frozenset[int] = frozenset()  # strapping, but advice and not a rule
    # The volts at the ADC's two ends. An ESP32's are from ESP-IDF's calibration, at 11 dB.
    adc_v: tuple[float, float] = (0, 3.3)
    adc_tolerance: float = 0  # between chips: an ESP32's reference may be from 1.0 to 1.2 V
    most_v: float = 3.3  # a front end that can give more needs a divider
    takes_psram: bool = False


def _pins(*runs: int | range) -> frozenset[int]:
    return frozenset(pin for run in runs for pin in (run if isinstance(run, range) else [run]))


_RP2_PINS = _pins(range(30))
_RP2_ADC = _pins(range(26, 30))

CHIPS = {
    chip.name: chip
    for chip in (
        Chip("rp2040", "rp2", "armv6m", _RP2_PINS, _RP2_ADC),
        Chip("rp2350", "rp2", "armv7emsp", _RP2_PINS, _RP2_ADC),
        Chip(
            "esp32",
            "esp32",
            "xtensawin",
            pins=_pins(0, 2, 4, 5, range(12, 20), 21, 22, 23, 25, 26, 27, range(32, 40)),
            adc_pins=_pins(range(32, 40)),
            input_only=_pins(range(34, 40)),
            strapping=_pins(0, 5, 12, 15),
            high_at_boot=_pins(0, 5, 14, 15),
            i2s_buses=2,
            adc_v=(0.142, 3.442),
            adc_tolerance=0.09,
            most_v=2.45,
            takes_psram=True,
        ),
        Chip(
            "esp32-s3",
            "esp32",
            "xtensawin",
            pins=_pins(range(19), 21, range(33, 43), range(45, 49)),
            adc_pins=_pins(range(1, 11)),
            strapping=_pins(0, 45, 46),
            high_at_boot=_pins(0, 18, 39),
            i2s_buses=2,
            adc_v=(0, 3.1),
            adc_tolerance=0.09,
            takes_psram=True,
        ),
        Chip(
            "esp32-c3",
            "esp32",
            "rv32imc",
            pins=_pins(range(11)),
            adc_pins=_pins(range(5)),
            strapping=_pins(8, 9),
            high_at_boot=_pins(6, 9),
            i2s_buses=1,
            not_low_at_reset=_pins(2),
            adc_v=(0, 2.806),
            adc_tolerance=0.09,
            most_v=2.5,
        ),
    )
}
