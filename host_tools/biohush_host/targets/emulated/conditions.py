"""How harshly the emulator treats the firmware."""

from __future__ import annotations

from dataclasses import dataclass

from biohush_host.targets.emulated.adc import AdcErrors


@dataclass(frozen=True)
class Conditions:
    """Which of a real chip's hardships to model. Only `adc` changes the samples."""

    flash_cache: bool = False  # a read from flash that misses the cache stalls the CPU
    usb_frames: bool = False  # each USB frame raises an interrupt, and packets take time
    adc: AdcErrors | None = None


IDEAL = Conditions()
STALLS = Conditions(flash_cache=True, usb_frames=True)
HARSH = Conditions(flash_cache=True, usb_frames=True, adc=AdcErrors())
