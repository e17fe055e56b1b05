"""The speech trainer's settings, events and controls."""

from biohush.settings import Choice, Number, Text, oversample
from biohush.spec import Event, Shape, Spec

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.settings import Settings, Tables

MAX_CHANNELS = 6
MAX_CLASSES = 32
MIN_RATE_HZ = 250
MAX_RATE_HZ = 1024
WINDOW_BLOCKS = 8
NOT_RECOGNISED = "not recognised"

MUSCLES = tuple("muscle%d" % (channel + 1) for channel in range(MAX_CHANNELS))
EFFORTS = tuple("effort%d" % (channel + 1) for channel in range(MAX_CHANNELS))
MVCS = tuple("mvc%d" % (channel + 1) for channel in range(MAX_CHANNELS))


def block_size(rate_hz: int) -> int:
    """About 32 ms, so that a window is about the published quarter of a second."""
    if rate_hz < 400:
        return 8
    return 16 if rate_hz < 800 else 32


def _shape(settings: "Settings", tables: "Tables") -> Shape:
    rate_hz = tables["rate_hz"]
    return Shape(rate_hz, block_size(rate_hz), MUSCLES[: len(tables["mvc"])])


def _check(settings: "Settings") -> None:
    if 0 < settings["rate"] < MIN_RATE_HZ:
        raise ValueError("rate must be from %d to %d Hz" % (MIN_RATE_HZ, MAX_RATE_HZ))


SPEC = Spec(
    "speech",
    "speech-muscle trainer",
    settings=(
        Text("model", "", "a file from `biohush speech train`; without one nothing is named"),
        Number("channels", 3, 1, MAX_CHANNELS, "", "inputs, unless a model says", live=False),
        Number("rate", 0, 0, MAX_RATE_HZ, "Hz", "0 takes the model's, or 1024", live=False),
        Choice("cancel", "auto", ("auto", "off"), "mains removal"),
        Choice("mains", "auto", ("auto", 50, 60), "where to look for the mains, in Hz"),
        Choice("band", "emg", ("emg", "off"), "emg passes 20 Hz to 0.44 of the rate"),
        Choice("onset", "on", ("on", "off"), "whether muscle activity starts an attempt"),
        Number("rise", 7, 3, 30, "dB", "activity is this far above a muscle's resting level"),
        Number("target", 0, 0, MAX_CLASSES, "", "the activity that earns green; 0 is any"),
        Number("confidence", 30, 0, 100, "%", "reject an answer with less confidence"),
        Number("tolerance", 12, 0, 90, "dB", "reject an RMS this far outside the trained range"),
        Number("effort", 30, 1, 100, "%", "a muscle's LED lights from this share of its MVC"),
        Number("calibration", 10, 1, 60, "s", "time to contract each muscle as hard as possible"),
        Number("listen", 1, 1, MAX_CHANNELS, "", "the channel on the output pin"),
        oversample(1),
    ),
    shape=_shape,
    events=(Event("attempt"), Event("confidence", digits=1), Event("class", labels="labels"))
    + tuple(Event(name, digits=1) for name in EFFORTS)
    + tuple(Event(name) for name in MVCS),
    actions=("attempt", "abandon", "calibrate"),
    buttons={"attempt": None, "calibrate": None, "onset": ("onset", 1)},
    leds=("green", "red") + MUSCLES,
    check=_check,
    for_channels=lambda count: {"channels": str(count)},
)
