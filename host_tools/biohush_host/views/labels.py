"""How events and channels are named and shown to a person, in every view alike."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from biohush_host.monitor import calibration


@dataclass(frozen=True)
class Shown:
    """How one kind of event is shown.

    A `marked` event is drawn on the trace at its time, and a `counted` one is tallied. Any other
    reports a level, whose latest value is shown with its `unit`, or as one of the `words`. Where
    the value is a name, `by_value` puts that on the mark. `at_first` stands for a level that has
    not been reported yet, or not for `lasts_s`.
    """

    label: str
    unit: str = ""
    words: Mapping[str, str] = field(default_factory=dict)
    marked: bool = False
    counted: bool = False
    by_value: bool = False
    at_first: str = ""
    lasts_s: float = math.inf
    colour: str = "#c9a400"

    def reading(self, value: str) -> str:
        whole = value.rstrip("0").rstrip(".") if "." in value else value
        return self.words.get(whole) or f"{value} {self.unit}".strip()

    def mark(self, value: str) -> str:
        return value if self.by_value else self.label


RATE = "heart_rate"

_EVENTS = {
    "mains_hz": Shown("mains", "Hz", {"0": "none found"}, at_first="0"),
    "hum_level": Shown("hum", "counts"),
    RATE: Shown("heart rate", "beats a minute", {"0": "none found"}, at_first="0", lasts_s=6),
    "lead_off": Shown("electrodes", words={"0": "on", "1": "OFF"}),
    "signal_quality": Shown("signal", words={"0": "NO ECG", "1": "noisy", "2": "clean"}),
    "holding_back": Shown("canceller", words={"0": "working", "1": "holding back"}),
    "s1": Shown("S1", marked=True, colour="#e5484d"),
    "s2": Shown("S2", marked=True, colour="#f59e0b"),
    "beat": Shown("beat", marked=True, counted=True),
    "trigger": Shown("trigger", marked=True, counted=True),
    "withheld": Shown("withheld", marked=True, counted=True, by_value=True, colour="#e5484d"),
    "calibration": Shown("calibration", f"of {calibration.SWALLOWS} swallows"),
    calibration.FAILED: Shown("NOT CALIBRATED", words=calibration.ADVICE),
    "artefact": Shown("artefact", counted=True),
    "class": Shown("class", marked=True, counted=True, by_value=True),
    "duration_ms": Shown("duration", "ms"),
    "peak": Shown("peak", "counts"),
    "rms": Shown("RMS", "counts"),
    "threshold": Shown("threshold", "counts"),
    "fwts_db": Shown("FWTS", "dB"),
}
_CHANNELS = {"chest": "chest microphone", "ambient": "room microphone", "ecg": "ECG", "emg": "EMG"}


def shown(event: str) -> Shown:
    return _EVENTS.get(event) or Shown(event.replace("_", " "))


def channel(name: str) -> str:
    return _CHANNELS.get(name, name)
