"""The settings and events of the guard. An app that drives the trigger pin lists them."""

from biohush.settings import Choice, Number
from biohush.spec import Event

MOST_PER_MINUTE = 60
START_HOLD_OFF_MS = 2500  # a mains remover needs two seconds to lock
HOLD_OFF_MS = 500  # filters ring for less than this

ARMED = Choice(
    "armed",
    "yes",
    ("yes", "no", "once"),
    "once disarms after one pulse. A board starts disarmed, unless flashed with armed=yes",
)

SETTINGS = (
    ARMED,
    Number("pulse", 1000, 10, 5000, "ms", "how long the trigger pin stays high"),
    Number("refractory", 500, 100, 30_000, "ms", "the wait after a pulse has ended"),
    Number("per_minute", 30, 1, MOST_PER_MINUTE, "", "the most pulses in any minute"),
    Number("timeout", 30, 1, 120, "s", "armed=once disarms if no pulse has come in this time"),
    Choice("arm_button", "once", ("once", "yes"), "what holding the arm button sets armed to"),
)

# Why a pulse was withheld. The app's tables must hold these names, as "withheld".
REASONS = (
    "per_minute",
    "refractory",
    "start_up",
    "restart",
    "change",
    "lost_samples",
    "mains",
    "lead_off",
    "veto",
)
PER_MINUTE, REFRACTORY, START_UP, RESTART, CHANGE, LOST_SAMPLES, MAINS, LEAD_OFF, VETO = range(9)

# Why the guard disarmed itself. An app that lists DISARMED holds these names as "disarmed".
DISARMINGS = ("fired", "timeout", "runaway")
FIRED, TIMEOUT, RUNAWAY = range(3)
DISARMED = Event("disarmed", labels="disarmed")

EVENTS = (
    Event("trigger"),  # the pulse's length in ms
    Event("withheld", labels="withheld"),  # the app asked for a pulse, and this is why it got none
)
