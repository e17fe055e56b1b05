"""The ECG on the desktop."""

from biohush_host.apps.kinds import (
    HEART_RATE,
    LEAD_OFF,
    LEADS_OFF,
    MAINS,
    MAINS_CONTROLS,
    Shown,
    Traits,
)

TRAITS = Traits(
    lsl_type="ECG",
    title="ECG",
    headline="heart_rate",
    paper=True,
    controls=MAINS_CONTROLS,
    inputs={"ecg": "ECG"},
    events={
        **MAINS,
        **HEART_RATE,
        **LEAD_OFF,
        "beat": Shown("beat", marked=True, counted=True),
        "signal_quality": Shown(
            "signal",
            words={"0": "NO ECG", "1": "noisy", "2": "clean"},
            lasts_s=3,
            unless=LEADS_OFF,
            alarms={"0": "No ECG is seen. Check the electrodes, and keep still."},
        ),
        "too_fast": Shown(
            "beats",
            words={"1": "TOO FAST"},
            lasts_s=2,
            alarms={"1": "The beats come too fast to count, at over 300 a minute."},
        ),
    },
)
