"""Buttons and LEDs, over any pins that are read and written by calling them."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence


class Panel:
    """Buttons short their pin to ground. Poll about every 20 ms: that outlasts contact bounce."""

    def __init__(
        self, buttons: "Sequence[Callable[[], int]]", leds: "Sequence[Callable[[int], object]]"
    ) -> None:
        self._buttons = buttons
        self._leds = leds
        self._shown = 0
        self._seen = 0
        self._down = -1  # a button held since power-up is no press

    def pressed(self) -> int:
        """A bit for each button that has just been seen down twice running."""
        now = 0
        bit = 1
        for button in self._buttons:
            if not button():
                now |= bit
            bit <<= 1
        steady = now & self._seen
        presses = steady & ~self._down
        self._down = (self._down & (now | self._seen)) | steady
        self._seen = now
        return presses

    def show(self, leds: int) -> None:
        if leds != self._shown:
            self._shown = leds
            for led in self._leds:
                led(leds & 1)
                leds >>= 1
