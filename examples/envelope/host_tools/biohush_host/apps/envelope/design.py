"""The envelope's two filters, as the integer tables that the firmware loads."""

from __future__ import annotations

from typing import TYPE_CHECKING

from biohush.apps.envelope.spec import RATE_HZ
from scipy import signal

from biohush_host.dsp.design.biquad import quantise

if TYPE_CHECKING:
    from biohush.settings import Settings, Tables

_MOTION_HZ = 20  # what lies below this is movement of the electrodes


def tables(settings: Settings) -> Tables:
    corners_hz = {"high": _MOTION_HZ, "low": settings["smoothing"]}
    return {
        f"{kind}_pass": quantise(signal.butter(2, hz, kind, fs=RATE_HZ, output="sos"))
        for kind, hz in corners_hz.items()
    }
