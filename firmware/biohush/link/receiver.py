"""Commands on their way in: `$`, a JSON array, its CRC-32 in hex, and a line end."""

import json
from binascii import crc32

from biohush.wire import MAX_COMMAND_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_START = ord("$")
_ENDS = b"\r\n"
_CRC_DIGITS = 8
_OUTSIDE = -1


class Receiver:
    """A line buffer for commands. Only the end of a line allocates."""

    def __init__(self) -> None:
        self._line = bytearray(MAX_COMMAND_BYTES)
        self._length = _OUTSIDE

    def feed(self, byte: int) -> "bytes | None":
        """Return the line that `byte` completes, if it does, for `checked`."""
        length = self._length
        if byte == _START:
            self._length = 0
        elif length == _OUTSIDE or length == MAX_COMMAND_BYTES:
            self._length = _OUTSIDE
        elif byte == _ENDS[0] or byte == _ENDS[1]:
            self._length = _OUTSIDE
            return bytes(self._line[:length])
        else:
            self._line[length] = byte
            self._length = length + 1
        return None


def checked(line: bytes) -> "bytes | None":
    """A line without its CRC, or None if it is damaged."""
    body = line[:-_CRC_DIGITS]
    return body if ("%08x" % crc32(body)).encode() == line[-_CRC_DIGITS:] else None


def parse(body: bytes) -> "list[Any] | None":
    """[number, verb, argument, ...], or None for anything else."""
    try:
        command = json.loads(body)
    except ValueError:
        return None
    if not isinstance(command, list) or len(command) < 2 or not isinstance(command[0], int):
        return None
    for word in command[1:]:
        if not isinstance(word, str):
            return None
    return command
