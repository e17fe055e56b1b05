"""The stethoscope on the desktop."""

from biohush_host.apps.kinds import HEART_RATE, RATE, Control, Shown, Traits

TRAITS = Traits(
    title="Stethoscope",
    headline=RATE,
    controls={
        "cancel": Control("noise canceller", {"microphones": ("2",)}),
        "filter": Control(when={"band": ("bell", "diaphragm", "extended")}),
    },
    lsl_type="Audio",
    audio=True,
    inputs={"chest": "chest microphone", "ambient": "ambient microphone"},
    events={
        **HEART_RATE,
        "s1": Shown("S1", marked=True, colour="#e5484d"),
        "s2": Shown("S2", marked=True, colour="#f59e0b"),
        "holding_back": Shown("canceller", words={"0": "working", "1": "holding back"}),
    },
)
