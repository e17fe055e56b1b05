"""CircuitPython has no time to find heart sounds, so its stethoscope emits none."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.events import Events
    from biohush.kernels.calls import Calls
    from biohush.spec import Spec


class HeartSounds:
    """A stand-in for the detector, which leaves the S1 lamp dark."""

    def __init__(self, events: "Events", spec: "Spec") -> None:
        pass

    def calls(self, block: object, blink: object) -> "Calls":
        return []

    def skip(self) -> None:
        pass
