"""The result of a run, in the format that its name asks for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from biohush_host.errors import InputError
from biohush_host.files.replace import replacing, writing
from biohush_host.job import Samples
from biohush_host.recordings.source import Q15_ONE
from biohush_host.recordings.write.edf import WholeEdfEncoder
from biohush_host.recordings.write.encoder import Encoder, Signals
from biohush_host.recordings.write.table import CsvEncoder
from biohush_host.recordings.write.wav import WavEncoder

_ENCODERS: dict[str, type[Encoder]] = {
    ".wav": WavEncoder,
    ".csv": CsvEncoder,
    ".edf": WholeEdfEncoder,
}


class Writer:
    """An open output file, which takes samples a chunk at a time."""

    def __init__(self, path: Path, encoder: Encoder) -> None:
        self._path = path
        self._encoder = encoder

    def write(self, samples: Samples) -> None:
        """Append Q15 samples, shaped [frames] or [frames, channels]."""
        table = samples[:, np.newaxis] if samples.ndim == 1 else samples
        with writing(self._path):
            self._encoder.write(np.clip(table, -Q15_ONE, Q15_ONE - 1))


def output_format(path: Path) -> str:
    """The extension that picks the format, in lower case."""
    if path.suffix.lower() not in _ENCODERS:
        raise InputError(f"cannot tell a format from {path}: end the name in .wav, .csv or .edf")
    return path.suffix.lower()


@contextmanager
def open_writer(
    path: str | Path, rate_hz: float, names: Sequence[str], unit: str, scale: float
) -> Iterator[Writer]:
    """WAV takes Q15 as it is; CSV and EDF+ divide it by `scale`, which gives `unit` again.

    The file appears when the block succeeds. Until then, one of the same name is untouched.
    """
    path = Path(path)
    encoder_type = _ENCODERS[output_format(path)]
    with replacing(path) as file:
        with writing(path):
            encoder = encoder_type(file, Signals(rate_hz, names, unit, scale))
        with closing(encoder):
            yield Writer(path, encoder)
            with writing(path):
                encoder.finish()
