"""The kinds of thing that an app's package declares to the general tools."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from biohush.settings import Settings, Tables
    from biohush.spec import Shape
    from biohush_host.dsp.reference.base import Reference


@dataclass(frozen=True)
class Shown:
    """How one kind of event is shown.

    A `marked` event is drawn on the trace at its time, and a `counted` one is tallied. Any other
    reports a level, whose latest value is shown with its `unit`, or as one of the `words`. Where
    the value is a name, `by_value` puts that on the mark. `at_first` stands for a level that has
    not been reported yet, or not for `lasts_s`. A level also ends when one of the other events in
    `unless` has the value given there.

    The page puts up a banner for each value in `alarms`, with that advice. It draws a level that
    has an `enough` as a gauge, and a `guide`, which is in counts, as a line across the output.
    """

    label: str
    unit: str = ""
    words: Mapping[str, str] = field(default_factory=dict)
    marked: bool = False
    counted: bool = False
    by_value: bool = False
    at_first: str = ""
    lasts_s: float = math.inf
    colour: str = "#c9a400"
    unless: Mapping[str, str] = field(default_factory=dict)
    alarms: Mapping[str, str] = field(default_factory=dict)
    enough: float | None = None
    guide: bool = False

    @property
    def is_state(self) -> bool:
        """Whether it holds until the next, so that a viewer who comes late must be told."""
        return not (self.marked or self.counted) and self.lasts_s == math.inf

    def reading(self, value: str) -> str:
        whole = value.rstrip("0").rstrip(".") if "." in value else value
        return self.words.get(whole) or f"{value} {self.unit}".strip()

    def mark(self, value: str) -> str:
        return value if self.by_value else self.label


@dataclass(frozen=True)
class Control:
    """How the page offers one setting or action, where its name would not do as the `label`.

    It is hidden unless each setting in `when` has one of the values given there. A number that
    picks one of the board's labels gives that table as `names`.
    """

    label: str = ""
    when: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    names: str = ""


RATE = "heart_rate"
LEADS_OFF = {"lead_off": "1"}  # for `Shown.unless`
HEART_RATE = {
    RATE: Shown(
        "heart rate",
        "beats a minute",
        {"0": "none found"},
        at_first="0",
        lasts_s=6,
        unless={**LEADS_OFF, "signal_quality": "0"},
    )
}
LEAD_OFF = {
    "lead_off": Shown(
        "electrodes",
        words={"0": "on", "1": "OFF"},
        alarms={"1": "An electrode is off. Press it down, or replace it."},
    )
}
MAINS = {
    "mains_hz": Shown("mains", "Hz", {"0": "none found"}, at_first="0", lasts_s=3),
    "hum_level": Shown("hum", "counts", lasts_s=3),
}
_ADALINE = {"cancel": ("adaline",)}
MAINS_CONTROLS = {
    "cancel": Control("hum remover"),
    "mains": Control("mains frequency", {"cancel": ("auto", "notch", "tracking")}),
    "taps": Control(when=_ADALINE),
    "delay": Control(when=_ADALINE),
    "step": Control(when=_ADALINE),
}


@dataclass(frozen=True)
class Calibration:
    """A calibration that the monitor can cue: `repeats` of a `movement`, with rest between.

    `advice` explains each reason for which the board may refuse one. `refusal` is given the
    board's settings, and says why they allow no calibration, or nothing if they do.
    """

    movement: str
    repeats: int
    advice: Mapping[str, str]
    refusal: Callable[[Mapping[str, str]], str]


@dataclass(frozen=True)
class Traits:
    """An app's light facts. Its package declares them as `TRAITS`.

    `audio` is for an app whose output is listened to: its latency is measured, and an ESP32 runs
    it over I2S. `events` and `inputs` give the words for those names. `attempt_blocks` is for an
    app that takes `--cue`, and gives the length of one attempt from its tables.

    The page is headed with the `title`, and leads with the latest value of the event `headline`.
    `controls` refines those that it makes from the spec. `paper` asks for ECG paper's grid.
    """

    lsl_type: str = "EMG"
    audio: bool = False
    events: Mapping[str, Shown] = field(default_factory=dict)
    inputs: Mapping[str, str] = field(default_factory=dict)
    calibration: Calibration | None = None
    attempt_blocks: Callable[[Tables], int] | None = None
    title: str = ""
    headline: str = ""
    controls: Mapping[str, Control] = field(default_factory=dict)
    paper: bool = False


class CircuitPythonVariant:
    """How an app differs on CircuitPython. This base class is for one that does not.

    `endings` has a line to add to a module's source, by its path in the firmware: it imports a
    subclass in place of a class, where the rest of the module serves as it is.
    """

    endings: Mapping[str, str] = {}

    def adapt(
        self, settings: Settings, tables: Tables, shape: Shape, changed: Collection[str]
    ) -> tuple[Tables, Shape]:
        """The tables and stream on the board, given the settings that will be `changed` as it runs.

        Adapting what has been adapted must change nothing.
        """
        return tables, shape

    def check(self, shape: Shape) -> None:
        """Raise ValueError if a board has no time for this stream."""

    def model(self, settings: Settings, tables: Tables, shape: Shape) -> Reference | None:
        """A model of the adapted app, where the integer reference would give another result."""
        return None


class LoneChannel(NamedTuple):
    """The only channel to use, counted from 1, and a note that tells the user why."""

    channel: int
    note: str
