"""What the engine expects of an app. No method is ever called from an interrupt."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from biohush.events import Events
    from biohush.settings import Settings, Tables


class Base:
    """`leds` has a bit for each of the spec's LEDs.

    `pulse_ms` asks the port for a trigger pulse of that length, or with -1 to cut one short.
    The runtime zeroes it once it has acted.
    """

    def __init__(self, settings: "Settings", tables: "Tables", events: "Events") -> None:
        self.settings = settings
        self.tables = tables
        self.events = events
        self.leds = 0
        self.pulse_ms = 0

    def process(self, inputs: "list[array[int]]", output: "array[int]") -> None:
        """Turn one block of Q15 inputs into Q15 output. Leave the inputs alone; never allocate."""
        raise NotImplementedError

    def configure(self, name: str) -> None:
        """Between blocks: `settings[name]` has changed."""

    def act(self, name: str) -> None:
        """Between blocks: a button or a command asks for one of the spec's actions."""

    def skip(self, samples: int) -> None:
        """Between blocks: this many samples, in whole blocks, were lost."""
