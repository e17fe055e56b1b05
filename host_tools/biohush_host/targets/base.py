"""The interface of a target, and the cutting of any input into whole blocks."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from biohush_host.errors import InputError
from biohush_host.job import Event, Job, Samples

PIECE_SAMPLES = 2048


@dataclass
class Result:
    """Output samples, the events raised while making them, and the target's counters so far."""

    output: Samples
    events: list[Event] = field(default_factory=list)
    health: dict[str, float] = field(default_factory=dict)


class Target(ABC):
    """A place to run a job, such as the reference, the emulator or a board."""

    description: str

    @abstractmethod
    def process(self, job: Job, pieces: Iterator[Samples]) -> Iterator[Result]:
        """Run pieces of whole blocks, shaped [samples, channels], yielding results as they come."""

    def run(self, job: Job, chunks: Iterable[Samples]) -> Iterator[Result]:
        """Run Q15 input cut anyhow. The output has as many samples as the input."""
        cutter = _Cutter(job)
        done = 0
        for result in self.process(job, cutter.cut(chunks)):
            output = result.output[: cutter.samples - done]
            done += len(output)
            events = [event for event in result.events if event.sample <= cutter.samples]
            yield Result(output, events, result.health)

    def run_all(self, job: Job, samples: Samples) -> Result:
        """Run input that fits in memory, rounded as the ADC would round it."""
        results = list(self.run(job, [job.digitise(samples)]))
        return Result(
            np.concatenate([np.empty(0, np.int64), *(result.output for result in results)]),
            [event for result in results for event in result.events],
            results[-1].health if results else {},
        )


class _Cutter:
    """A cutter of chunks into whole blocks, which counts the samples given."""

    def __init__(self, job: Job) -> None:
        self._shape = job.shape
        self._app = job.app
        self.samples = 0

    def cut(self, chunks: Iterable[Samples]) -> Iterator[Samples]:
        """Yield whole blocks. The last is filled out by holding the final sample."""
        block, channels = self._shape.block, len(self._shape.inputs)
        rest = np.empty((0, channels), np.int64)
        for chunk in chunks:
            chunk = chunk[:, np.newaxis] if chunk.ndim == 1 else chunk
            if chunk.shape[1] != channels:
                raise InputError(
                    f"{self._app} takes {channels} channel(s) but the input has "
                    f"{chunk.shape[1]}: pick them with --channels"
                )
            self.samples += len(chunk)
            rest = np.concatenate([rest, chunk])
            whole = len(rest) // block * block
            for start in range(0, whole, PIECE_SAMPLES):
                yield rest[start : min(start + PIECE_SAMPLES, whole)]
            rest = rest[whole:]
        if len(rest):
            yield np.pad(rest, ((0, block - len(rest)), (0, 0)), mode="edge")
