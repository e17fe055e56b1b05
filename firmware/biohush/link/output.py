"""Frames of the output alone, for a link that cannot carry the inputs too.

This is no part of `sender`, so that a board that never sends such frames does not load it.
"""

from array import array

import micropython
from micropython import const

from biohush.wire import OUTPUT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr16

    from biohush.link.sender import Sender

# The 16-bit words of a payload: wire.SAMPLES_HEADER, and then the samples.
_CHANNELS_AND_STEP = const(0)
_SPAN = const(1)
_FIRST = const(2)


@micropython.viper
def copy_output(target: ptr16, at: int, buffer: ptr16, width: int, count: int, step: int) -> int:
    """Copy every `step`th output of an engine's buffer to `at` onwards. Return where it ends."""
    source = width - 1
    while source < count * width:
        target[at] = buffer[source]
        at += 1
        source += step * width
    return at


class OutputSender:
    """Queues frames of the output alone, of up to `capacity` samples, on a `Sender`."""

    def __init__(self, sender: "Sender", capacity: int) -> None:
        self._sender = sender
        self._payload = array("H", bytes(2 * (_FIRST + capacity)))

    def output(self, sample: int, buffer: "array[int]", width: int, count: int, step: int) -> None:
        """As `Sender.samples`, but without the inputs, and leaving the buffer as it was."""
        payload = self._payload
        payload[_CHANNELS_AND_STEP] = 1 | step << 8
        payload[_SPAN] = count
        words = copy_output(payload, _FIRST, buffer, width, count, step)
        self._sender.frame(OUTPUT, sample, payload, 2 * words)
