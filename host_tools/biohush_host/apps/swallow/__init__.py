"""The swallow trigger on the desktop."""

from collections.abc import Mapping

from biohush_host.apps.kinds import LEAD_OFF, MAINS, Calibration, Shown, Traits

SWALLOWS = 3
ADVICE = {
    "not_started": "none has been started: press the calibrate button or key",
    "restless": "there was other activity: keep still between swallows",
    "too_weak": "the swallow hardly stood out from rest: relax, or move the electrodes",
    "too_long": "the activity lasted over 2 s: swallow once, then relax",
    "uneven_length": "the swallows differed in length: make all three alike",
    "uneven_level": "the swallows differed in strength: make all three alike",
    "too_few": "three swallows did not come within 30 s",
    "lead_off": "an electrode is off: press it down, or replace it",
}


def _refusal(settings: Mapping[str, str]) -> str:
    if "calibration" not in settings:
        return "this board's firmware cannot check a calibration: flash it again"
    if settings.get("detector") == "power":
        return "detector=power needs no calibration: set its threshold instead"
    return ""


TRAITS = Traits(
    inputs={"emg": "EMG"},
    calibration=Calibration("swallow", SWALLOWS, ADVICE, _refusal),
    events={
        **MAINS,
        **LEAD_OFF,
        "trigger": Shown("trigger", marked=True, counted=True),
        "withheld": Shown("withheld", marked=True, counted=True, by_value=True, colour="#e5484d"),
        "calibration": Shown("calibration", f"of {SWALLOWS} swallows"),
        "calibration_failed": Shown("NOT CALIBRATED", words=ADVICE),
        "artefact": Shown("artefact", counted=True),
        "duration_ms": Shown("duration", "ms"),
        "peak": Shown("peak", "counts"),
        "rms": Shown("RMS", "counts"),
        "threshold": Shown("threshold", "counts"),
        "fwts_db": Shown("FWTS", "dB"),
    },
)
