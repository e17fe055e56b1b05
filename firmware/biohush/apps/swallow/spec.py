"""The swallow trigger's settings, events and controls."""

from biohush import guard_settings
from biohush.apps import mains_settings
from biohush.apps.gain_setting import GAIN
from biohush.settings import Choice, Number, oversample
from biohush.spec import Event, Shape, Spec

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.settings import Settings, Tables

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

_VETO = Choice(
    "veto",
    "off",
    ("off", "on"),
    "on takes a second input, from the lower lip, and withholds the pulse for a mouthful",
    live=False,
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
    "interference",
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
    Event("burst", digits=1),  # any burst's level over rest, as it ends
    Event("lip", digits=1),  # and the lip's, over the 300 ms before that burst
    Event("lip_off"),  # as lead_off, which it brings with it
)


def _shape(settings: "Settings", tables: "Tables") -> Shape:
    return Shape(RATE_HZ, BLOCK, ("emg", "lip") if settings["veto"] == "on" else ("emg",))


def _check(settings: "Settings") -> None:
    if settings["veto"] == "on" and settings["detector"] == "power":
        raise ValueError("veto=on needs a calibration: give detector=auto or fwts")


SPEC = Spec(
    "swallow",
    "a pulse at the start of each swallow, and hum-free EMG",
    settings=mains_settings.SETTINGS
    + _SETTINGS
    + guard_settings.SETTINGS
    + (oversample(16), _CALIBRATION, _VETO),
    shape=_shape,
    events=mains_settings.EVENTS + guard_settings.EVENTS + _EVENTS,
    actions=("calibrate",),
    buttons={"arm": ("armed", 1), "calibrate": None},
    leds=("trigger", "armed", "calibrating", "lead_off"),
    check=_check,
)
