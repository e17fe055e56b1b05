"""The settings and events of mains removal. An app lists these events before its own."""

from biohush.settings import Choice, Number
from biohush.spec import Event

MOST_TAPS = 80
LONGEST_DELAY = 100

SETTINGS = (
    Choice(
        "cancel",
        "auto",
        ("auto", "adaline", "notch", "tracking", "off"),
        "mains remover: auto is ours, the next three are as published",
    ),
    Choice("mains", "auto", ("auto", 50, 60), "look from 40 to 70 Hz, or only near this frequency"),
    Number("taps", 10, 1, MOST_TAPS, "", "adaline's length"),
    Number("delay", 10, 1, LONGEST_DELAY, "samples", "adaline's delay"),
    Number("step", 0, 0, 10_000, "", "adaline's step; 0 sets it from the input's power", digits=4),
)

MAINS_HZ, HUM_LEVEL = range(2)
EVENTS = (Event("mains_hz", digits=3), Event("hum_level"))  # 0 Hz for none; an RMS in counts
