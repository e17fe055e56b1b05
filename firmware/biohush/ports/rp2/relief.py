"""Short blocks, run from DMA's interrupt while a slow step holds up the main loop.

The slowest thing that a step can meet is a collection of garbage, which lasts a dozen of the
stethoscope's blocks. Slow steps collect long before the heap is full, so no other step has to.

The collector leaves interrupts on, and moves nothing (MicroPython's py/gc.c). It can miss an object
only if that is made while it marks, or if the last reference to it moves from where the collector
has yet to look to where it has looked. A hard interrupt cannot allocate, and an app that is
`interruptible` moves no such reference.
"""

import gc

from machine import disable_irq, enable_irq

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from biohush.engine import Engine
    from biohush.ports.rp2.port import RP2Port

_GARBAGE_BYTES = 8192  # a third of the least that a board has free


class Relief:
    """What stands in for the main loop. `tend` empties the engine's buffer, and never allocates."""

    def __init__(self, engine: "Engine", port: "RP2Port", tend: "Callable[[], None]") -> None:
        self._port = port
        self._calls = port.take, engine.step, port.give, tend, engine.capacity, engine.events
        self._error: BaseException | None = None

    def advance(self, task: "Iterator[int | None]") -> "int | None":
        """Take a task's next step, and return what it yields."""
        try:
            # A block may have come just too soon to call the handler, so call it once by hand.
            masked = disable_irq()
            self._port.on_block(self._run_blocks)()
            enable_irq(masked)
            gc.threshold(_GARBAGE_BYTES)
            slow = next(task, None)
        finally:
            gc.threshold(-1)
            self._port.on_block(None)
        if self._error:
            raise self._error
        return slow

    def _run_blocks(self, _: object) -> None:
        take, step, give, tend, full, events = self._calls
        try:
            while not (self._error or take(False)):
                buffered = step()
                give()
                if buffered == full or events.count:
                    tend()
        except BaseException as error:  # MicroPython would only print it, even if it is Ctrl-C
            self._error = error
