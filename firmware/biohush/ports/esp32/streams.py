"""Two ways to fit sound into the UART. Each filters what it thins, or it would alias."""

from array import array

from micropython import const

from biohush.kernels import low_pass
from biohush.link.output import OutputSender, copy_output

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from biohush.engine import Engine
    from biohush.link.sender import Sender

OUTPUT_STEP = const(2)  # 4000 samples a second, which take 78% of the line


class AllChannels:
    """The inputs and the output, at a rate that keeps only heart sounds."""

    def __init__(
        self, engine: "Engine", sender: "Sender", taps: "Sequence[int]", step: int
    ) -> None:
        self._sender = sender
        self._filter = low_pass.new_state(taps, engine.width, engine.capacity, step)

    def samples(self, sample: int, buffer: "array[int]", width: int, count: int, step: int) -> None:
        low_pass.smooth(self._filter, buffer, count)
        self._sender.samples(sample, buffer, width, count, step)


class OutputAlone:
    """The output, at a rate that is fit to listen to."""

    def __init__(self, engine: "Engine", sender: "Sender", taps: "Sequence[int]") -> None:
        self._sender = OutputSender(sender, engine.capacity // OUTPUT_STEP)
        self._filter = low_pass.new_state(taps, 1, engine.capacity, OUTPUT_STEP)
        self._sound = array("h", bytes(2 * engine.capacity))

    def samples(self, sample: int, buffer: "array[int]", width: int, count: int, _: int) -> None:
        copy_output(self._sound, 0, buffer, width, count, 1)
        low_pass.smooth(self._filter, self._sound, count)
        self._sender.output(sample, self._sound, 1, count, OUTPUT_STEP)
