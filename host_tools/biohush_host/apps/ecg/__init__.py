"""The ECG on the desktop."""

from biohush_host.apps.kinds import HEART_RATE, LEAD_OFF, MAINS, Shown, Traits

TRAITS = Traits(
    lsl_type="ECG",
    inputs={"ecg": "ECG"},
    events={
        **MAINS,
        **HEART_RATE,
        **LEAD_OFF,
        "beat": Shown("beat", marked=True, counted=True),
        "signal_quality": Shown("signal", words={"0": "NO ECG", "1": "noisy", "2": "clean"}),
    },
)
