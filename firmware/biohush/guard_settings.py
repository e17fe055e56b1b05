"""The settings and events of the guard. An app that drives the trigger pin lists them."""

from biohush.settings import Choice, Number
from biohush.spec import Event

MOST_PER_MINUTE = 60
START_HOLD_OFF_MS = 2500  # a mains remover needs two seconds to lock
HOLD_OFF_MS = 500  # filters ring for less than this

SETTINGS = (
    Choice("armed", "yes", ("yes", "no"), "disarmed, the app still reports but raises no pulse"),
    Number("pulse", 1000, 10, 5000, "ms", "how long the trigger pin stays high"),
    Number("refractory", 500, 100, 30_000, "ms", "the wait after a pulse has ended"),
    Number("per_minute", 30, 1, MOST_PER_MINUTE, "", "the most pulses in any minute"),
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
)
PER_MINUTE, REFRACTORY, START_UP, RESTART, CHANGE, LOST_SAMPLES, MAINS, LEAD_OFF = range(8)

EVENTS = (
    Event("trigger"),  # the pulse's length in ms
    Event("withheld", labels="withheld"),  # the app asked for a pulse, and this is why it got none
)
