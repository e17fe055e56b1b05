"""The speech app's reference on a loopback port, worn by a person who does as the test says."""

import numpy as np

from biohush_host.apps.speech import synthetic as speech
from biohush_host.apps.speech.reference import Model
from biohush_host.job import Job
from support.fake_board import FakeBoard


class SpeechBoard(FakeBoard):
    """Each attempt is performed as the next activity of `performs`."""

    def __init__(self, model, performs=()):
        self.job = Job.create("speech", {"model": model, "onset": "off", "calibration": 1})
        self.performs = list(performs)
        self._random = np.random.default_rng(0)
        shape = self.job.shape
        super().__init__(None, "speech", shape.rate_hz, shape.inputs, shape.block, signal=self._run)
        self.labels = {"labels": self.job.tables["labels"]}

    def reset(self):
        super().reset()
        self.values = dict(self.job.settings)
        self._model = Model(self.values, self.job.tables)
        self._coming = np.empty((0, len(self.inputs)), np.int64)

    def change(self, name, text):
        super().change(name, text)
        (self._model.act if text is None else self._model.configure)(name)
        if name == "attempt":
            options = {"hum_counts": 0, "lead_s": 0, "attempt_s": 0.52, "rest_s": 0.1}
            activity, seed = self.performs.pop(0), len(self.performs)
            made = speech.scene([activity], seed, len(self.inputs), self.rate_hz, **options)
            self._coming = made.samples

    def _run(self, start, count, width):
        block, self._coming = self._coming[:count], self._coming[count:]
        if len(block) < count:
            block = self._random.normal(0, speech.REST_COUNTS, (count, width - 1)).astype(np.int64)
        output = self._model.process(block)
        for name, offset, value in self._model.emitted:
            self.emit(name, value, offset)
        self._model.emitted.clear()
        return np.column_stack([block, output])
