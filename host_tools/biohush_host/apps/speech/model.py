"""A trained model and its file. docs/speech-files.md describes the fields.

The board's kernels check no bounds, so a model is proved safe here before it gets near one.
"""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from biohush.apps.speech.spec import MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ
from biohush_host.apps.speech import documents
from biohush_host.apps.speech.documents import integers
from biohush_host.apps.speech.reference.classifier import FURTHEST, HIDDEN_LIMIT, Table
from biohush_host.apps.speech.reference.effort import QUIETEST
from biohush_host.apps.speech.reference.features import NAMES
from biohush_host.dsp.reference.levels import OCTAVE
from biohush_host.dsp.samples import Samples

MAX_BYTES = 16_000
MAX_WINDOWS = 32
SUM_LIMIT = 2**29 - 2**20  # so that two scores differ by a small int, with room for the softmax

_LEVEL_LIMIT = 128 * OCTAVE
_KIND = "model"


@dataclass(frozen=True)
class SpeechModel:
    """A trained classifier of attempts, with all that the board needs to run it."""

    labels: list[str]
    method: str
    rate_hz: int
    channels: list[str]
    scale: float | None
    windows: int
    thresholds: list[int]
    mvc: list[int]
    efforts: list[list[int]]
    classifiers: list[Table]

    @classmethod
    def load(cls, path: str | Path) -> SpeechModel:
        remedy = "make one with `biohush speech train`"
        return documents.load(Path(path), _KIND, lambda fields: cls(**fields).checked(), remedy)

    def save(self, path: Path) -> None:
        documents.save(path, _KIND, asdict(self.checked()))

    @property
    def size(self) -> int:
        """Of the file, in bytes. The board's copy is smaller."""
        return len(documents.encode(_KIND, asdict(self)))

    def checked(self) -> SpeechModel:
        """Raise ValueError unless the board can run this without overflow or a stray access."""
        documents.check_labels(self.labels)
        classes, channels = len(self.labels), len(self.channels)
        names = [self.method, *self.channels] if isinstance(self.channels, list) else [None]
        if not all(isinstance(name, str) for name in names):
            raise ValueError("its method or its channels are damaged")
        integers("channel count", channels, (), 1, MAX_CHANNELS)
        integers("rate", self.rate_hz, (), MIN_RATE_HZ, MAX_RATE_HZ)
        integers("window count", self.windows, (), 1, MAX_WINDOWS)
        integers("threshold list", self.thresholds, (channels,), 1, 32767)
        integers("MVC list", self.mvc, (channels,), QUIETEST, 15 * OCTAVE)
        integers("effort table", self.efforts, (classes, channels), 0, 9999)
        if self.scale is not None and not 0 < self.scale < math.inf:
            raise ValueError("its scale is damaged")
        integers("classifier count", len(self.classifiers), (), 1, 2)
        for table in self.classifiers:
            self._check_classifier(**table)
        if self.size >= MAX_BYTES:
            raise ValueError(f"it has {self.size} bytes, and the board takes under {MAX_BYTES}")
        return self

    def _check_classifier(self, inputs: Any, ranges: Any, layers: Any, trees: Any) -> None:
        classes, channels = len(self.labels), len(self.channels)
        integers("range table", ranges, (classes, channels, 2), -_LEVEL_LIMIT, _LEVEL_LIMIT)
        rows = integers("input table", inputs, (None, 7), -_LEVEL_LIMIT, _LEVEL_LIMIT)
        for channel, feature, first, count, _, _, spread in rows:
            placed = 0 <= channel < channels and 0 <= feature < len(NAMES)
            if not (placed and 0 <= first < first + count <= self.windows and spread > 0):
                raise ValueError("its input table is damaged")
        if not (isinstance(layers, list) and isinstance(trees, list)) or bool(layers) == bool(
            trees
        ):
            raise ValueError("it needs either layers or trees")
        if layers:
            _check_layers(layers, len(rows), classes)
        else:
            _check_trees(trees, len(rows), classes)


def largest_sum(rows: Samples, hidden_inputs: bool) -> int:
    """The most that a layer's accumulator can reach. Each row is a bias, then weights."""
    reach = HIDDEN_LIMIT if hidden_inputs else FURTHEST
    return int((np.abs(rows[:, 0]) + reach * np.abs(rows[:, 1:]).sum(axis=1)).max())


def _check_layers(layers: list[Table], width: int, classes: int) -> None:
    for depth, layer in enumerate(layers):
        outputs = classes if depth == len(layers) - 1 else None
        rows = integers("layer", layer["rows"], (outputs, 1 + width), -SUM_LIMIT, SUM_LIMIT)
        integers("layer's shift", layer["shift"], (), 0, 30)
        if largest_sum(rows, depth > 0) >= SUM_LIMIT:
            raise ValueError("its weights could overflow")
        width = len(rows)


def _check_trees(trees: list[list[int]], width: int, classes: int) -> None:
    for tree in trees:
        words = integers("tree", tree, (None,), -SUM_LIMIT, SUM_LIMIT)[1:]
        if not len(words) or len(words) % 4:
            raise ValueError("its tree is damaged")
        nodes = words.reshape(-1, 4)
        for number, (place, _, *branches) in enumerate(nodes):
            onwards = all(-classes <= to < 0 or number < to < len(nodes) for to in branches)
            if not (onwards and 0 <= place < width):
                raise ValueError("its tree is damaged")
    if sum(abs(tree[0]) for tree in trees) >= SUM_LIMIT:
        raise ValueError("its votes could overflow")
