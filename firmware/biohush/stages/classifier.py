"""Naming the activity from an attempt's features."""

from array import array

from micropython import const

from biohush.kernels import classify
from biohush.kernels.features import RMS
from biohush.kernels.levels import OCTAVE, exp2

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.settings import Tables
    from biohush.stages.features import Features

_SPREAD = const(256)  # one standard deviation of an input, in Q8
_FURTHEST = const(4 * _SPREAD)
_BEST_BITS = const(16)  # in the softmax, the best class weighs 2**16


class Input:
    """One feature's level over some windows, in standard deviations from its usual value."""

    def __init__(self, row: "list[int]") -> None:
        self._channel, self._feature, self._first, self._count = row[:4]
        self._floor, self._centre, self._spread = row[4:]

    def read(self, features: "Features") -> int:
        level = features.mean(self._channel, self._feature, self._first, self._count)
        value = (max(level, self._floor) - self._centre) * _SPREAD // self._spread
        return max(-_FURTHEST, min(value, _FURTHEST))


class Classifier:
    """Runs the layers or the trees of a model that `biohush speech train` made.

    After `classify`, `confidence` is the winner's probability in thousandths.
    """

    def __init__(self, table: "Tables", windows: int) -> None:
        self.confidence = 0
        self._windows = windows
        self._ranges = table["ranges"]
        self._inputs = [Input(row) for row in table["inputs"]]
        self._values = array("i", [0] * len(self._inputs))
        self._scores = array("i", [0] * len(self._ranges))
        self._trees = [array("i", tree) for tree in table["trees"]]
        self._layers = []
        source = self._values
        for layer in table["layers"]:
            hidden = layer is not table["layers"][-1]
            target = array("i", [0] * len(layer["rows"])) if hidden else self._scores
            packed = classify.pack_layer(layer["rows"], layer["shift"], hidden)
            self._layers.append((packed, source, target))
            source = target

    def classify(self, features: "Features") -> int:
        """The number of the most likely class."""
        self._read(features)
        self._score()
        best = 0
        for number in range(len(self._scores)):
            if self._scores[number] > self._scores[best]:
                best = number
        self._weigh(self._scores[best])
        return best

    def strays(self, features: "Features", number: int) -> int:
        """The level by which any muscle's RMS lies outside all that a class was trained on.

        Scores only say which class is least unlike an attempt, even for silence or a cough.
        """
        furthest = 0
        for channel in range(len(self._ranges[number])):
            stray = self._stray(features, channel, self._ranges[number][channel])
            furthest = max(furthest, stray)
        return furthest

    def _stray(self, features: "Features", channel: int, trained: "list[int]") -> int:
        level = features.mean(channel, RMS, 0, self._windows)
        return max(trained[0] - level, level - trained[1])

    def _read(self, features: "Features") -> None:
        for place in range(len(self._inputs)):
            self._values[place] = self._inputs[place].read(features)

    def _score(self) -> None:
        for number in range(len(self._scores)):
            self._scores[number] = 0
        for tree in self._trees:
            classify.vote(tree, self._values, self._scores)
        for layer, source, target in self._layers:
            classify.dense(layer, source, target)

    def _weigh(self, best: int) -> None:
        total = 0
        for score in self._scores:
            total += exp2(score - best + _BEST_BITS * OCTAVE)
        self.confidence = (1000 << _BEST_BITS) // total
