"""The swallow trigger on the desktop."""

from collections.abc import Mapping

from biohush_host.apps.kinds import (
    LEAD_OFF,
    LEADS_OFF,
    MAINS,
    MAINS_CONTROLS,
    Calibration,
    Control,
    Shown,
    Traits,
)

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
    "interference": "that was a buzz or a tone, not muscle: move phones and chargers away",
}
_WITHHELD = {
    "per_minute": "too many pulses this minute",
    "refractory": "too soon after the last pulse",
    "start_up": "too soon after power-up",
    "restart": "too soon after a restart",
    "change": "too soon after a change of setting",
    "lost_samples": "samples were lost",
    "mains": "the hum remover was settling",
    "lead_off": "an electrode is off",
    "veto": "the lip was active",
}
_DISARMED = {
    "fired": "it gave its one pulse",
    "timeout": "no swallow came in time",
    "runaway": "pulses kept coming: make refractory outlast the stimulator's programme",
}
_ENOUGH = 3.5  # times rest, for a calibration
_CALIBRATED = {"detector": ("auto", "fwts")}


def _refusal(settings: Mapping[str, str]) -> str:
    if "calibration" not in settings:
        return "this board's firmware cannot check a calibration: flash it again"
    if settings.get("detector") == "power":
        return "detector=power needs no calibration: set its threshold instead"
    return ""


TRAITS = Traits(
    title="Swallow trigger",
    headline="swallow",
    inputs={"emg": "EMG", "lip": "lip"},
    controls={
        **MAINS_CONTROLS,
        "threshold": Control(when={"detector": ("power",)}),
        "calibrate": Control(when=_CALIBRATED),
        "calibration": Control(when=_CALIBRATED),
        "per_minute": Control("most pulses a minute"),
        "arm_button": Control("the board's button arms"),
    },
    calibration=Calibration("swallow", SWALLOWS, ADVICE, _refusal),
    events={
        **MAINS,
        **LEAD_OFF,
        "swallow": Shown("swallow", marked=True, counted=True, at_first="0"),
        "trigger": Shown("trigger", marked=True, counted=True),
        "withheld": Shown(
            "withheld", marked=True, counted=True, by_value=True, words=_WITHHELD, colour="#e5484d"
        ),
        "disarmed": Shown("last disarmed itself", words=_DISARMED),
        "calibration": Shown("calibration", f"of {SWALLOWS} swallows"),
        "calibration_failed": Shown("NOT CALIBRATED", words=ADVICE),
        "artefact": Shown("artefact", counted=True),
        "duration_ms": Shown("duration", "ms"),
        "peak": Shown("peak", "counts"),
        "rms": Shown("RMS", "counts"),
        "threshold": Shown("threshold", "counts", guide=True, lasts_s=3),
        "fwts_db": Shown("FWTS", "dB"),
        "burst": Shown(
            "last burst",
            f"times rest ({_ENOUGH} is enough)",
            {"0": f"none over twice rest ({_ENOUGH} is enough)"},
            at_first="0",
            enough=_ENOUGH,
            unless=LEADS_OFF,
        ),
        "lip": Shown("lip before it", "times rest", unless=LEADS_OFF),
        "lip_off": Shown(
            "lip's electrodes",
            words={"0": "on", "1": "OFF"},
            alarms={"1": "The electrode that is off is on the lip."},
        ),
    },
)
