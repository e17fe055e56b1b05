"""The swallow trigger's settings, events and controls."""

from biohush import guard_settings
from biohush.apps import mains_settings
from biohush.apps.gain_setting import GAIN
from biohush.settings import Choice, Number, oversample
from biohush.spec import Event, Shape, Spec

RATE_HZ = 1000
BLOCK = 16

_SETTINGS = (
    Choice("band", "emg", ("emg", "off"), "emg passes 15-350 Hz to the output"),
    GAIN,
    Choice(
        "detector",
        "auto",
        ("auto", "power", "fwts"),
        "auto and fwts are calibrated on three swallows; power is as published",
    ),
    Number("threshold", 500, 1, 10_000, "", "power's threshold: RMS, full scale being 1", digits=4),
)

_CALIBRATION = Choice(
    "calibration",
    "auto",
    ("auto", "manual"),
    "auto starts one at power-up and after a failure; manual waits for the button or a command",
)

# Why a calibration failed. The calibrating LED flashes once for the first, twice for the next...
FAILURES = (
    "not_started",
    "restless",
    "too_weak",
    "too_long",
    "uneven_length",
    "uneven_level",
    "too_few",
    "lead_off",
)

_EVENTS = (
    Event("swallow"),  # at its onset, as are the next five; numbered from 1
    Event("duration_ms"),
    Event("peak"),  # counts
    Event("rms"),
    Event("fwts_db", digits=1),
    Event("artefact"),  # it outlasted its pulse, so those figures may include the stimulator
    Event("calibration"),  # swallows learnt so far, up to 3
    Event("threshold"),  # as an RMS in counts, once a second
    Event("lead_off"),  # 1, then 0 once contact is back
    Event("calibration_failed", labels="calibration_failed"),
    guard_settings.DISARMED,
)

SPEC = Spec(
    "swallow",
    "a pulse at the start of each swallow, and hum-free EMG",
    settings=mains_settings.SETTINGS
    + _SETTINGS
    + guard_settings.SETTINGS
    + (oversample(16), _CALIBRATION),
    shape=lambda settings, tables: Shape(RATE_HZ, BLOCK, ("emg",)),
    events=mains_settings.EVENTS + guard_settings.EVENTS + _EVENTS,
    actions=("calibrate",),
    buttons={"arm": ("armed", 1), "calibrate": None},
    leds=("trigger", "armed", "calibrating", "lead_off"),
)
