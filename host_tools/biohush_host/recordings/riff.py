"""WAV files whose header is wrong about their length.

A recorder writes the length last. If it dies first, the header says 0, or whatever it said at the
last update, and libsndfile believes it.
"""

from __future__ import annotations

import io
import re
import struct
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

_CHUNK = struct.Struct("<4sI")
_FIRST_CHUNK = 12
_MOST_CHUNKS = 64
_LARGEST_SIZE = 0xFFFFFFFF
_STREAMED_SIZE = 0x7FFF0000  # and above: what sox and ffmpeg write to a pipe, meaning "to the end"
_CHUNK_NAME = re.compile(rb"[A-Za-z_][\w ]{3}")
_TAGS = (b"ID3", b"TAG", b"APETAGEX")
_TAIL_BYTES = 4096
_SHORTEST_TAIL = 16


class Data(NamedTuple):
    """Where the samples start, and how many bytes of them the header states and the file holds."""

    start: int
    stated: int
    present: int


def find_data(path: Path) -> Data | None:
    """The data chunk of a RIFF WAV file; None for any other file."""
    size = path.stat().st_size
    with path.open("rb") as file:
        head = file.read(_FIRST_CHUNK)
        for _ in range(_MOST_CHUNKS) if head[:4] + head[8:] == b"RIFFWAVE" else ():
            if len(header := file.read(_CHUNK.size)) < _CHUNK.size:
                break
            name, stated = _CHUNK.unpack(header)
            start = file.tell()
            if name == b"data":
                file.seek(start + stated)
                rest = size - start
                if stated >= _STREAMED_SIZE and stated > rest:
                    return None
                whole = stated <= rest and not _is_sound(file.read(_TAIL_BYTES), rest, stated)
                return Data(start, stated, stated if whole else rest)
            file.seek(start + stated + stated % 2)
    return None


def _is_sound(tail: bytes, rest: int, stated: int) -> bool:
    """Whether what follows the stated data is more of it, and not a tag, a chunk or padding."""
    if (
        len(tail) < _SHORTEST_TAIL
        or tail.lstrip(b"\0").startswith(_TAGS)
        or (stated and not any(tail))
    ):
        return False
    chunks = (_CHUNK.unpack_from(tail, padding) for padding in (0, 1))  # some writers do not pad
    return not any(_CHUNK_NAME.match(name) and size <= rest for name, size in chunks)


class Finished(io.FileIO):
    """The file as it would read had its recorder written the sizes. Nothing is changed."""

    def __init__(self, path: Path, data: Data) -> None:
        super().__init__(path)
        sizes = {4: data.start + data.present - _CHUNK.size, data.start - 4: data.present}
        self._patch = {
            place + offset: byte
            for place, size in sizes.items()
            for offset, byte in enumerate(min(size, _LARGEST_SIZE).to_bytes(4, "little"))
        }

    def readinto(self, buffer: WriteableBuffer) -> int:
        start = self.tell()
        count = super().readinto(buffer) or 0
        for place, byte in self._patch.items():
            if start <= place < start + count:
                memoryview(buffer)[place - start] = byte
        return count
