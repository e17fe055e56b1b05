"""Tables for the ECG."""

from __future__ import annotations

from typing import TYPE_CHECKING

from scipy import signal

from biohush_host.design import mains
from biohush_host.design.biquad import quantise

if TYPE_CHECKING:
    from biohush.settings import Settings, Tables


def tables(settings: Settings) -> Tables:
    rate_hz = settings["rate"]

    def butter(order: int, edge_hz: float, kind: str) -> list[int]:
        return quantise(signal.butter(order, edge_hz, kind, fs=rate_hz, output="sos"))

    def band(low_hz: float, high_hz: float) -> list[int]:
        """A first-order high-pass distorts the ST segment least."""
        return butter(1, low_hz, "highpass") + butter(2, min(high_hz, 0.4 * rate_hz), "lowpass")

    return {
        "mains": mains.tables(rate_hz),
        "bands": {"diagnostic": band(0.05, 150), "monitor": band(0.5, 40), "off": []},
    }
