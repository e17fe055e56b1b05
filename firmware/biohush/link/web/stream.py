"""The viewer's queue of frames. On a poor link, sound goes without its inputs, not with gaps."""

from micropython import const

from biohush.link.sender import QUEUE_BYTES, Sender
from biohush.link.web.viewer import Viewer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from biohush.engine import Engine

_SOUND_HZ = const(4000)  # at lower rates the inputs are the point, and take little room
_FEW = const(3)  # channels. An app with more leaves no heap for a whole queue
_TWO_FRAMES_BYTES = const(2096)  # and a report of health
_BEHIND_BYTES = const(3500)  # the rest of the queue then lasts another 130 ms
_CALM_FRAMES = const(150)  # 3 s of keeping up, before the inputs are tried again


class ViewerStream:
    """What the reporter gives its samples to. Other frames go straight to `sender`.

    A write costs much the same whatever its size. So frames of sound go two at a time.
    """

    def __init__(self, engine: "Engine") -> None:
        self._sound = sound = engine.shape.rate_hz >= _SOUND_HZ
        self.viewer = Viewer(_TWO_FRAMES_BYTES if sound else 0)
        self.sender = Sender(self.viewer, QUEUE_BYTES // (1 if engine.width <= _FEW else 2))
        self._alone = None
        if sound:
            from biohush.link.output import OutputSender

            self._alone = OutputSender(self.sender, engine.capacity)
        self._wary = 0  # frames until the inputs are sent again

    def restart(self) -> None:
        """While there is no viewer: forget what the last one was not sent."""
        while self.sender.waiting:
            self.sender.flush()
        self._wary = 0

    def may_gather(self) -> bool:
        """Whether the next frame can wait for the one after it."""
        return self._sound and not self.sender.waiting

    def samples(self, sample: int, buffer: "array[int]", width: int, count: int) -> None:
        if self.sender.waiting > _BEHIND_BYTES:
            self._wary = _CALM_FRAMES
        elif self._wary:
            self._wary -= 1
        if self._wary and self._alone:
            self._alone.output(sample, buffer, width, count, 1)
        else:
            self.sender.samples(sample, buffer, width, count, 1)
