"""What each chip offers, from its datasheet."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Chip:
    name: str
    family: str  # the MicroPython port's package in biohush.ports
    arch: str  # for mpy-cross
    pins: frozenset[int]
    adc_pins: frozenset[int]
    input_only: frozenset[int] = frozenset()


_RP2_PINS = frozenset(range(30))
_RP2_ADC = frozenset(range(26, 30))

CHIPS = {
    chip.name: chip
    for chip in (
        Chip("rp2040", "rp2", "armv6m", _RP2_PINS, _RP2_ADC),
        Chip("rp2350", "rp2", "armv7emsp", _RP2_PINS, _RP2_ADC),
    )
}
