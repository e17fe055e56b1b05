"""What the runtime expects of a port, and of the radio. Only type checkers import this module."""

from array import array
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol

Steps = Iterator[Any]  # a task, which yields None or `commands.SLOW` between its steps


class Outlet(Protocol):
    """Where frames go. It never waits."""

    def write(self, data: bytearray, start: int, count: int) -> int:
        """Send up to `count` bytes from `start`, and return how many were sent."""


class Console(Outlet, Protocol):
    """The serial line."""

    bytes_per_s: int  # what the line can carry; the sample stream is thinned to fit

    def read(self) -> int:
        """The next byte from the host, or -1. It never waits either."""


class Stream(Protocol):
    """What queues an engine's buffer as frames. A `Sender` is the plainest."""

    def samples(
        self, sample: int, buffer: "array[int]", width: int, count: int, step: int, /
    ) -> None: ...


class Panel(Protocol):
    """Buttons, each of which reads 0 while it is down, and LEDs."""

    buttons: Sequence[Callable[[], int]]

    def poll(self, leds: int) -> int: ...


class Pulse(Protocol):
    """A pin that hardware lowers again, whatever Python does meanwhile; and the watchdog."""

    had_hung: bool  # the watchdog made the last reset

    def fire(self, ms: int) -> None: ...

    def cancel(self) -> None: ...

    def watch(self, ms: int) -> None:
        """Reset the chip unless this is called again within `ms`. With 0, stop watching."""

    def close(self) -> None:
        """Leave the pin low and the watchdog stopped, so that the REPL can be used."""


class Port(Protocol):
    """A port's package has `make_safe(wiring)`, `input_pin(pin)` and `open_port(engine, wiring)`.

    The first lowers the trigger pins; the last makes a Port, with nothing running until `start`.
    A runtime that lets pins float once a program ends also has `halt(error)`, to stay running.
    A package may have `preload(config)`, which `start.preload` explains, and `free_start_up()`.
    A Port has `heap_free()` if `gc.mem_free` would mislead, and `streams(sender, step)` if its
    sound must be thinned to fit its console. That gives a Stream for each mode of `stream`.
    It may have a `relief`, and a `wipe_stack` with its argument: see those modules of the RP2's.
    """

    console: Console
    pulse: Pulse | None
    delay: int  # samples from an input pin to the output pin, the app's own delay apart

    @property
    def panel(self) -> Panel: ...

    def start(self) -> None:
        """Begin sampling, also after `stop`."""

    def take(self, may_sleep: bool) -> int:
        """Put the next block in the engine's inputs; return the samples lost before it, or -1.

        With `may_sleep`, first idle until there is a block or anything else happens.
        """

    def give(self) -> None:
        """Play the engine's output, which belongs to the block last taken."""

    def idle_us(self) -> int:
        """The time spent asleep since the last call."""

    def late(self) -> int:
        """How many blocks have reached the output after their time."""

    def hold(self) -> None:
        """Freeze the output at its level, ahead of a stall such as a flash write."""

    def stop(self) -> None:
        """Stop sampling and end any pulse."""

    def close(self) -> None:
        """Stop, and leave every output low. Safe to call again, and at any point."""


class RadioSide(Protocol):
    """See `wireless.Wireless`."""

    def step(self) -> "RadioSide | None": ...

    def tend(self, task: Steps | None) -> Steps | None: ...

    def is_stall(self, lost: int) -> bool: ...

    def close(self) -> None: ...
