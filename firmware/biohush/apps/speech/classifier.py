"""The speech classifier, which names the activity from an attempt's features."""

from array import array

from micropython import const

from biohush.apps.speech.kernels import classify
from biohush.apps.speech.kernels.features import RMS
from biohush.kernels.levels import OCTAVE, exp2
from biohush.stages.integers import words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.apps.speech.features import Features
    from biohush.settings import Tables

_ONE_SIGMA = const(256)  # one standard deviation of an input, in Q8
_MAX_INPUT = const(4 * _ONE_SIGMA)
_BEST_BITS = const(16)  # in the softmax, the best class weighs 2**16


class Input:
    """One input of the classifier: the level of a feature over some windows, as a Q8 z-score."""

    def __init__(self, row: "list[int]") -> None:
        self._channel, self._feature, self._first, self._count = row[:4]
        self._floor, self._centre, self._spread = row[4:]

    def read(self, features: "Features") -> int:
        level = features.mean(self._channel, self._feature, self._first, self._count)
        value = (max(level, self._floor) - self._centre) * _ONE_SIGMA // self._spread
        return max(-_MAX_INPUT, min(value, _MAX_INPUT))


def _packed(layer: "Tables", hidden: bool) -> "array[int]":
    """On a board, whose rows are arrays, it takes their place: a restart may find no gap for it."""
    if "packed" in layer:
        kept: array[int] = layer["packed"]
        return kept
    packed = classify.pack_layer(layer["rows"], layer["shift"], hidden)
    if type(layer["rows"][0]) is array:
        layer["packed"] = packed
        del layer["rows"]
    return packed


class Classifier:
    """A model that `biohush speech train` made: dense layers, or trees that vote.

    After `classify`, `confidence` is the winner's probability in thousandths.
    """

    def __init__(self, table: "Tables", windows: int) -> None:
        self.confidence = 0
        self._windows = windows
        self._ranges = table["ranges"]
        self._inputs = [Input(row) for row in table["inputs"]]
        self._values = array("i", [0] * len(self._inputs))
        self._scores = array("i", [0] * len(self._ranges))
        self._trees = [words(tree) for tree in table["trees"]]
        self._layers = []
        source = self._values
        for layer in table["layers"]:
            hidden = layer is not table["layers"][-1]
            packed = _packed(layer, hidden)
            target = array("i", [0] * packed[classify.OUTPUTS]) if hidden else self._scores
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
        self._softmax(self._scores[best])
        return best

    def out_of_range(self, features: "Features", number: int) -> int:
        """How far, as a level, any muscle's RMS lies outside the range a class was trained on.

        This rejects outliers. The scores alone pick some class even for silence or a cough.
        """
        furthest = 0
        for channel in range(len(self._ranges[number])):
            excess = self._excess(features, channel, self._ranges[number][channel])
            furthest = max(furthest, excess)
        return furthest

    def _excess(self, features: "Features", channel: int, trained: "list[int]") -> int:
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

    def _softmax(self, best: int) -> None:
        """Set `confidence` from the scores, of which `best` is the highest."""
        total = 0
        for score in self._scores:
            total += exp2(score - best + _BEST_BITS * OCTAVE)
        self.confidence = (1000 << _BEST_BITS) // total
