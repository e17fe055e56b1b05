"""Microphones, offset removal, noise cancellation, band, volume; and the heart's sounds."""

from biohush.apps.base import Base
from biohush.apps.stethoscope.heart_sounds import HeartSounds
from biohush.apps.stethoscope.listening import Listening
from biohush.apps.stethoscope.spec import BLOCK, QUIETEST_DB, S1_LED, SPEC, band_filter, lit, method
from biohush.stages.cancel import Cancellation

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from biohush.events import Events
    from biohush.kernels.calls import Calls
    from biohush.settings import Settings, Tables

_HOLDING_BACK = SPEC.event("holding_back")


class App(Base):
    """The stethoscope: its stages joined into one call list, with its LEDs and events."""

    interruptible = True

    def __init__(self, settings: "Settings", tables: "Tables", events: "Events") -> None:
        super().__init__(settings, tables, events)
        gain, ceiling = self._gain_and_ceiling()
        report = self._report_holding_back if settings["protect"] == "on" else None
        self._cancellation = Cancellation(method(settings), tables, BLOCK, report)
        self._fir_bands = tables.get("fir_bands")  # release 1's tables have none
        if not self._fir_bands:
            settings["filter"] = "iir"
        self._listening = Listening(
            band_filter(settings), tables["bands"], gain, ceiling, BLOCK, self._fir_bands
        )
        self._heart = HeartSounds(events, SPEC)
        self.leds = lit(settings)

    def calls(self, inputs: "list[array[int]]", output: "array[int]") -> "Calls":
        cancelling = self._cancellation.calls(chest=inputs[0], ambient=inputs[-1])
        cleaned = self._cancellation.cleaned
        listening = self._listening.calls(cleaned, output)
        return cancelling + listening + self._heart.calls(cleaned, self._blink)

    def configure(self, name: str) -> None:
        if name == "filter" and self.settings[name] != "iir" and not self._fir_bands:
            self.settings[name] = "iir"
            raise ValueError("this board has no FIR bands: flash it with --set filter=fir")
        if name in ("band", "filter"):
            self._listening.fader.choose(band_filter(self.settings))
        elif name == "cancel":
            self._cancellation.fader.choose(method(self.settings))
        else:
            gain, ceiling = self._gain_and_ceiling()
            self._listening.set_volume(gain, ceiling)
        self.leds = lit(self.settings) | self.leds & S1_LED

    def skip(self, samples: int) -> None:
        self._cancellation.pause()
        self._heart.skip()

    def _blink(self) -> None:
        self.leds ^= S1_LED

    def _report_holding_back(self, holding: int) -> None:
        self.events.emit(_HOLDING_BACK, 0, holding)

    def _gain_and_ceiling(self) -> "tuple[int, int]":
        """The volume as a Q12 gain, and the limit as a Q15 sample."""
        gains, settings = self.tables["gains"], self.settings
        return gains[settings["volume"] - QUIETEST_DB], gains[settings["limit"] - QUIETEST_DB] << 3
