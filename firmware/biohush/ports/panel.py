"""Buttons and LEDs, over any pins that are read and written by calling them."""

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence


class Panel:
    """A board's buttons and LEDs.

    Buttons short their pin to ground. Poll every 20 ms or more: that outlasts bounce.
    """

    def __init__(
        self, buttons: "Sequence[Callable[[], int]]", leds: "Sequence[Callable[[int], object]]"
    ) -> None:
        self.buttons = buttons
        self._leds = leds
        self._shown = 0
        self._seen = 0
        self._down = -1  # a button held since power-up is no press

    @micropython.viper
    def poll(self, leds: int) -> int:
        """Show `leds`, and return a bit for each button just seen down twice running."""
        if leds != int(self._shown):
            self.show(leds)
        now = 0
        bit = 1
        for button in self.buttons:
            if not button():
                now |= bit
            bit <<= 1
        seen = int(self._seen)
        down = int(self._down)
        steady = now & seen
        self._down = (down & (now | seen)) | steady
        self._seen = now
        return steady & (down ^ -1)

    def show(self, leds: int) -> None:
        self._shown = leds
        for led in self._leds:
            led(leds & 1)
            leds >>= 1
