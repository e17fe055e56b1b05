"""What the three formats' encoders share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from biohush_host.job import Samples


@dataclass(frozen=True)
class Signals:
    """The channels to be written. `scale` is Q15 counts per `unit`."""

    rate_hz: float
    names: Sequence[str]
    unit: str
    scale: float


class Encoder(ABC):
    """The base class of each format's writer.

    Appends Q15 samples to a file. After `sync` the file is valid as it stands.
    """

    def __init__(self, file: BinaryIO, signals: Signals) -> None:
        self._file = file
        self._signals = signals
        self.frames = 0

    @abstractmethod
    def write(self, samples: Samples) -> None:
        """Append samples shaped [frames, channels]."""

    def write_gap(self, frames: int) -> None:
        """Append placeholders for samples that were lost."""
        self.write(np.zeros((frames, len(self._signals.names)), np.int64))

    def write_output(self, output: Samples) -> None:
        """Append samples of the last channel, with placeholders for the others."""
        self.write(self._beside_zeros(output))

    def sync(self) -> None:
        self._file.flush()

    def finish(self) -> None:
        self.sync()

    def close(self) -> None:  # noqa: B027 (most encoders hold nothing)
        """Let go of anything held besides the file, finished or not."""

    def _beside_zeros(self, output: Samples) -> Samples:
        return np.pad(output[:, np.newaxis], ((0, 0), (len(self._signals.names) - 1, 0)))

    def _patch(self, position: int, data: bytes) -> None:
        """Rewrite part of the header, after the data that it counts have gone out."""
        end = self._file.tell()
        self._file.seek(position)
        self._file.write(data)
        self._file.seek(end)
