"""What the engine expects of an app. Unless it is `interruptible`, no interrupt ever calls it."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Iterable

    from biohush.events import Events
    from biohush.kernels.calls import Calls
    from biohush.settings import Settings, Tables


class Base:
    """The base class of every app.

    `leds` has a bit for each of the spec's LEDs.

    An app that drives the trigger pin does so through `biohush.guard`. It sets `pulse_ms` to ask
    for a pulse of that length, or to -1 to cut one short, and `hold_off` to any reason of its own
    why none may start. `stirring_ms` says how long the activity behind a request has gone on.

    After each block the guard zeroes `pulse_ms`, and sets the rest:
    `pulsing` while the pin is high, `blanked` while a stimulator's artefact may be on the input,
    `held_off` to its own reason for refusing a pulse, and `leads_off` from the lead-off pin.

    An app whose blocks are too short to wait for the garbage collector may set `interruptible`. A
    port can then run them in the middle of a collection. So a block must not move objects about, as
    by swapping two buffers: it may change only numbers, and references to what is held elsewhere.
    """

    interruptible = False

    def __init__(self, settings: "Settings", tables: "Tables", events: "Events") -> None:
        self.settings = settings
        self.tables = tables
        self.events = events
        self.leds = 0
        self.pulse_ms = self.stirring_ms = 0
        self.hold_off: int | None = None
        self.held_off: int | None = None
        self.pulsing = self.blanked = self.leads_off = False

    def calls(self, inputs: "list[array[int]]", output: "array[int]") -> "Calls":
        """Once: the call list to run for every block. An app gives either this or `process`."""
        return [(self.process, inputs, output)]

    def process(self, inputs: "list[array[int]]", output: "array[int]") -> None:
        """Turn one block of Q15 inputs into Q15 output. Leave the inputs alone; never allocate."""
        raise NotImplementedError

    def prepare(self, name: str, value: object) -> "Iterable[None]":
        """Before a setting changes: load what its new value needs, in steps between blocks."""
        return ()

    def configure(self, name: str) -> None:
        """Between blocks: `settings[name]` has changed."""

    def act(self, name: str) -> None:
        """Between blocks: a button or a command asks for one of the spec's actions."""

    def skip(self, samples: int) -> None:
        """Between blocks: this many samples, in whole blocks, were lost."""
