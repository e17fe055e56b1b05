"""The ECG's settings, events and controls."""

from biohush.apps import mains_settings
from biohush.apps.gain_setting import GAIN
from biohush.settings import Choice, Number, oversample
from biohush.spec import Event, Shape, Spec

BLOCK = 16

_SETTINGS = (
    Choice(
        "band",
        "diagnostic",
        ("diagnostic", "monitor", "off"),
        "diagnostic passes 0.05-150 Hz, monitor 0.5-40 Hz",
    ),
    GAIN,
    Number("rate", 500, 250, 1000, "Hz", "samples a second", live=False),
    oversample(16),
)

_EVENTS = (
    Event("beat"),  # at the R peak: milliseconds since the last one, or 0 if that is not known
    Event("heart_rate", digits=1),  # a minute, over the last four intervals
    Event("lead_off"),  # 1, then 0 once contact is back
    Event("signal_quality"),  # once a second: 0 for no ECG, 1 for a noisy one, 2 for a clean one
    Event("too_fast"),  # 1, each second in which the beats are too close together to count
)

SPEC = Spec(
    "ecg",
    "an ECG without hum, its beats and the heart rate",
    settings=mains_settings.SETTINGS + _SETTINGS,
    shape=lambda settings, tables: Shape(settings["rate"], BLOCK, ("ecg",)),
    events=mains_settings.EVENTS + _EVENTS,
    buttons={"band": ("band", 1), "cancel": ("cancel", 1)},
    leds=("beat", "lead_off", "cancel", "diagnostic", "monitor"),
)
