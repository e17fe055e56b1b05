"""The stethoscope's settings and controls."""

from biohush.settings import Choice, Number, oversample
from biohush.spec import Event, Shape, Spec

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.settings import Settings, Tables

RATE_HZ = 8000
BLOCK = 16
QUIETEST_DB = -30
LOUDEST_DB = 24

_LEDS = ("bell", "diaphragm", "extended", "cancel", "published", "volume_1", "volume_2", "volume_3")
S1_LED = 1 << len(_LEDS)  # the last LED, which blinks
_BAND_LEDS = {"bell": 0b001, "diaphragm": 0b010, "extended": 0b100, "off": 0}
_CANCEL_LEDS = {"auto": 0b01_000, "lms": 0b11_000, "nlms": 0b11_000, "off": 0}


def method(settings: "Settings") -> str:
    """The canceller in use."""
    return "off" if settings["microphones"] == 1 else settings["cancel"]


def band_filter(settings: "Settings") -> str:
    """The name of the band's table: among "bands" if it is one word, else among "fir_bands"."""
    band, kind = settings["band"], settings["filter"]
    return str(band if band == "off" or kind == "iir" else band + " " + kind)


def lit(settings: "Settings") -> int:
    """The LEDs that show these settings. The volume's bar grows at -12, 0 and +12 dB."""
    volume_db = settings["volume"]
    bar = (1 << ((volume_db >= -12) + (volume_db >= 0) + (volume_db >= 12))) - 1
    return _BAND_LEDS[settings["band"]] | _CANCEL_LEDS[method(settings)] | bar << 5


def _shape(settings: "Settings", tables: "Tables") -> Shape:
    return Shape(RATE_HZ, BLOCK, ("chest", "ambient")[: settings["microphones"]])


SPEC = Spec(
    "stethoscope",
    "heart sounds with the room's noise cancelled",
    settings=(
        Choice(
            "cancel",
            "auto",
            ("auto", "lms", "nlms", "off"),
            "noise canceller: auto is ours, lms and nlms are as published",
        ),
        Choice(
            "band",
            "extended",
            ("bell", "diaphragm", "extended", "off"),
            "bell passes 30-200 Hz, diaphragm 100-500 Hz, extended 30-2000 Hz",
        ),
        Number("volume", 0, QUIETEST_DB, LOUDEST_DB, "dB", "gain before the limiter", step=3),
        Number("limit", -3, QUIETEST_DB, -1, "dB", "the highest output peak, below full scale"),
        Choice(
            "microphones", 2, (1, 2), "with only a chest microphone nothing is cancelled", False
        ),
        oversample(4),
        Choice(
            "filter",
            "fir",
            ("fir", "linear", "iir"),
            "the band's filter: fir delays little, linear keeps a sound's shape, iir is cheapest",
        ),
        Choice(
            "protect",
            "on",
            ("on", "off"),
            "keep auto from cancelling the body's own sound, and pause it near clipping",
            live=False,
        ),
        Choice("mic_gain", 0, (0, 6, 12, 18, 24, 30, 36), "dB of gain for I2S microphones", False),
        Choice("mic_bass", "off", ("on", "off"), "restore I2S microphones' 20-60 Hz", False),
    ),
    shape=_shape,
    events=(
        Event("s1"),  # the first heart sound, at its middle
        Event("s2"),  # the second
        Event("heart_rate", digits=1),  # beats a minute, or 0 once no heart is heard
        Event("holding_back"),  # 1 while the canceller leaves the chest signal alone, then 0
    ),
    buttons={
        "band": ("band", 1),
        "cancel": ("cancel", 1),
        "volume_down": ("volume", -1),
        "volume_up": ("volume", 1),
    },
    leds=_LEDS + ("s1",),
    for_channels=lambda count: {"microphones": "1"} if count == 1 else {},
    former={"filter": "iir", "protect": "off"},
)
