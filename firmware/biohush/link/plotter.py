"""Samples as lines such as `ecg:-00123,output:000045`, for Thonny's and Arduino's plotters."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from biohush.link.sender import Sender
    from biohush.protocols import Console
    from biohush.spec import Shape

_MAX_LINES_PER_S = 250
_DIGITS = 5
_ZERO = ord("0")
_MINUS = ord("-")


class Plotter:
    """A writer of text lines for a serial plotter.

    Fields have a fixed width, so that one line can be rewritten in place.
    """

    def __init__(self, shape: "Shape", console: "Console", sender: "Sender") -> None:
        text = ""
        self._signs = []  # where each field starts
        for name in shape.inputs + ("output",):
            text += name + ":"
            self._signs.append(len(text))
            text += "0" * (1 + _DIGITS) + ","
        self._line = bytearray((text[:-1] + "\r\n").encode())
        self._size = len(self._line)
        lines_per_s = min(_MAX_LINES_PER_S, console.bytes_per_s // self._size)
        self._step = -(-shape.rate_hz // lines_per_s)
        self._next = 0
        self._sender = sender

    def send(self, buffer: "array[int]", width: int, count: int) -> None:
        """Queue a line for some of the `count` samples in an engine's buffer."""
        while self._next < count:
            at = self._next * width
            for sign in self._signs:
                self._write(sign, buffer[at])
                at += 1
            self._sender.text(self._line, self._size)
            self._next += self._step
        self._next -= count

    def _write(self, at: int, value: int) -> None:
        line = self._line
        line[at] = _ZERO
        if value < 0:
            line[at] = _MINUS
            value = -value
        for place in range(at + _DIGITS, at, -1):
            line[place] = _ZERO + value % 10
            value //= 10
