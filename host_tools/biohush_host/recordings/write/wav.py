"""16-bit WAV whose header is brought up to date as it grows.

libsndfile would do, but it reports a full disk as an assertion and cannot say which bytes landed.
"""

from __future__ import annotations

import errno
import struct
from typing import BinaryIO

from biohush_host.job import Samples
from biohush_host.recordings.write.encoder import Encoder, Signals

_HEADER = struct.Struct("<4sI4s4sIHHIIHH4sI")
_PCM = 1
_MAX_DATA_BYTES = 2**32 - _HEADER.size


class WavEncoder(Encoder):
    """A writer of 16-bit WAV."""

    def __init__(self, file: BinaryIO, signals: Signals) -> None:
        super().__init__(file, signals)
        self._frame_bytes = 2 * len(signals.names)
        file.write(self._header())

    def write(self, samples: Samples) -> None:
        if (self.frames + len(samples)) * self._frame_bytes > _MAX_DATA_BYTES:
            raise OSError(errno.EFBIG, "a WAV file ends at 4 GB; EDF+ and CSV do not")
        self._file.write(samples.astype("<i2").tobytes())
        self.frames += len(samples)

    def sync(self) -> None:
        self._patch(0, self._header())

    def _header(self) -> bytes:
        rate, size = round(self._signals.rate_hz), self.frames * self._frame_bytes
        layout = (len(self._signals.names), rate, rate * self._frame_bytes, self._frame_bytes, 16)
        return _HEADER.pack(
            b"RIFF", _HEADER.size - 8 + size, b"WAVE", b"fmt ", 16, _PCM, *layout, b"data", size
        )
