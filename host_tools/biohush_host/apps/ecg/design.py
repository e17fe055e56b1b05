"""Tables for the ECG."""

from __future__ import annotations

from typing import TYPE_CHECKING

from biohush_host.dsp.design import mains
from biohush_host.dsp.design.biquad import butterworth

if TYPE_CHECKING:
    from biohush.settings import Settings, Tables


def tables(settings: Settings) -> Tables:
    rate_hz = settings["rate"]

    def band(low_hz: float, high_hz: float) -> list[int]:
        """A first-order high-pass distorts the ST segment least."""
        high_pass = butterworth(1, low_hz, "highpass", rate_hz)
        return high_pass + butterworth(2, min(high_hz, 0.4 * rate_hz), "lowpass", rate_hz)

    return {
        "mains": mains.tables(rate_hz),
        "bands": {"diagnostic": band(0.05, 150), "monitor": band(0.5, 40), "off": []},
    }
