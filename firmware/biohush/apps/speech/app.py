"""The speech app: mains removal → band-pass → effort meters and onset → features → classifier."""

from micropython import const

from biohush.apps.base import Base
from biohush.apps.speech.classifier import Classifier
from biohush.apps.speech.effort import QUIETEST, Muscle
from biohush.apps.speech.features import Features
from biohush.apps.speech.kernels.features import RMS
from biohush.apps.speech.onset import Onset
from biohush.apps.speech.spec import EFFORTS, MVCS, SPEC, WINDOW_BLOCKS, block_size
from biohush.kernels.levels import DECIBEL, exp2, log2
from biohush.kernels.samples import new_block
from biohush.stages.biquad import Cascade
from biohush.stages.hum import HumRemover

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from biohush.events import Events
    from biohush.settings import Settings, Tables

_ATTEMPT = SPEC.event("attempt")
_CONFIDENCE = SPEC.event("confidence")
_CLASS = SPEC.event("class")
_FIRST_EFFORT = SPEC.event(EFFORTS[0])
_FIRST_MVC = SPEC.event(MVCS[0])

# What started an attempt. An onset comes later in a word than a cue does, so a model that was
# trained with cues has a classifier for each.
_ON_CUE = const(0)
_AT_ONSET = const(1)

_GREEN = const(1)
_RED = const(2)
_BUSY = const(_GREEN | _RED)
_FIRST_MUSCLE_LED = const(4)


class App(Base):
    """The speech trainer, which classifies each attempt and measures each muscle's effort.

    An action only sets a flag, because events can be emitted only while a block is processed. In
    the labels, the activities count from 1 and 0 is "not recognised".
    """

    def __init__(self, settings: "Settings", tables: "Tables", events: "Events") -> None:
        super().__init__(settings, tables, events)
        block = self._block = block_size(tables["rate_hz"])
        self._channels = len(tables["mvc"])
        self._clean = [new_block(block) for _ in range(self._channels)]
        self._hum = HumRemover(tables["mains"], block, self._channels)
        self._bands = [Cascade(tables["band"], block) for _ in range(self._channels)]
        self._copy = Cascade((), block).process
        self._muscles = [Muscle(mvc, block) for mvc in tables["mvc"]]
        self._onset = Onset(self._muscles, 0)
        self._windows = tables["windows"]
        self._features = Features(tables["thresholds"], block, WINDOW_BLOCKS * block, self._windows)
        self._classifiers = [Classifier(table, self._windows) for table in tables["classifiers"]]
        self._attempting = self._start_asked = self._abandon_asked = False
        self._cause = _ON_CUE
        self._calibration_left = 0  # in samples
        self._lamp = 0
        self.configure("mains")

    def process(self, inputs: "list[array[int]]", output: "array[int]") -> None:
        self._filter(inputs)
        self._copy(self._clean[self._listened], output)
        began = self._onset.process()
        if self._abandon_asked:
            self._abandon()
        if self._start_asked:
            self._start()
        if self._calibration_left > 0:
            self._calibrate()
        elif self._attempting:
            if self._features.process(self._clean):
                self._finish()
        elif began and self.settings["onset"] == "on":
            self._start_asked = True
            self._cause = _AT_ONSET
        self._show()

    def configure(self, name: str) -> None:
        settings = self.settings
        if name in ("mains", "cancel"):
            self._hum.pin(0 if settings["mains"] == "auto" else settings["mains"])
        elif name == "band":
            for band in self._bands:
                band.reset()
        self._onset.margin = settings["rise"] * DECIBEL
        self._listened = min(settings["listen"], self._channels) - 1
        self._lit_from = log2(settings["effort"]) - log2(100)

    def act(self, name: str) -> None:
        """Each action ends whatever is under way, but nothing cuts a calibration short."""
        if self._calibration_left > 0:
            return
        self._abandon_asked = True
        self._start_asked = name == "attempt"
        self._cause = _ON_CUE
        if name == "calibrate":
            self._calibration_left = self.settings["calibration"] * self.tables["rate_hz"]
            for muscle in self._muscles:
                muscle.mvc = QUIETEST

    def skip(self, samples: int) -> None:
        self._hum.skip(samples)
        self._abandon_asked = True

    def _filter(self, sources: "list[array[int]]") -> None:
        if self.settings["cancel"] == "auto":
            self._hum.process(sources, self._clean)
            sources = self._clean
        banded = self.settings["band"] == "emg"
        for channel in range(self._channels):
            clean = self._clean[channel]
            if banded:
                self._bands[channel].process(sources[channel], clean)
            else:
                self._copy(sources[channel], clean)
            self._muscles[channel].process(clean)

    def _start(self) -> None:
        self._start_asked = False
        self._attempting = True
        self._features.start()
        self.events.emit(_ATTEMPT, 0, self._cause)

    def _abandon(self) -> None:
        self._abandon_asked = False
        if self._attempting:
            self._answer(0, 0)

    def _finish(self) -> None:
        for channel in range(self._channels):
            rms = self._features.mean(channel, RMS, 0, self._windows)
            effort = self._muscles[channel].permille(rms)
            self.events.emit(_FIRST_EFFORT + channel, self._block, effort)
        self._answer(self._recognise(), self._block)

    def _recognise(self) -> int:
        if not self._classifiers:
            return 0
        classifier = self._classifiers[self._cause % len(self._classifiers)]
        best = classifier.classify(self._features)
        self.events.emit(_CONFIDENCE, self._block, classifier.confidence)
        if classifier.confidence < 10 * self.settings["confidence"]:
            return 0
        if classifier.out_of_range(self._features, best) > self.settings["tolerance"] * DECIBEL:
            return 0
        return best + 1

    def _answer(self, label: int, offset: int) -> None:
        target = self.settings["target"]
        self._attempting = False
        self._lamp = _GREEN if label and (label == target or not target) else _RED
        self.events.emit(_CLASS, offset, label)

    def _calibrate(self) -> None:
        self._lamp = 0
        self._calibration_left -= self._block
        for channel in range(self._channels):
            muscle = self._muscles[channel]
            muscle.mvc = max(muscle.mvc, muscle.smoothed)
            if self._calibration_left <= 0:
                self.events.emit(_FIRST_MVC + channel, self._block, exp2(muscle.mvc))

    def _show(self) -> None:
        leds = _BUSY if self._attempting or self._calibration_left > 0 else self._lamp
        led = _FIRST_MUSCLE_LED
        for muscle in self._muscles:
            if muscle.smoothed - muscle.mvc >= self._lit_from:
                leds |= led
            led <<= 1
        self.leds = leds
