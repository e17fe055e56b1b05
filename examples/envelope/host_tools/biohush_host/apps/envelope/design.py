"""The envelope's two filters, as the integer tables that the firmware loads."""

from __future__ import annotations

from typing import TYPE_CHECKING

from biohush.apps.envelope.spec import RATE_HZ
from biohush_host.dsp.design.biquad import butterworth

if TYPE_CHECKING:
    from biohush.settings import Settings, Tables

_MOTION_HZ = 20  # what lies below this is movement of the electrodes


def tables(settings: Settings) -> Tables:
    return {
        "high_pass": butterworth(2, _MOTION_HZ, "highpass", RATE_HZ),
        "low_pass": butterworth(2, settings["smoothing"], "lowpass", RATE_HZ),
    }
