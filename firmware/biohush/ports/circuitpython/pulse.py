"""The trigger: a PIO one-shot, which ends the pulse whatever Python does meanwhile."""

from array import array

from rp2pio import StateMachine

from biohush.ports.circuitpython import gpio

_CLOCK_HZ = 8000
_PROGRAM = array(  # RP2040 datasheet, section 3.4
    "H",
    (
        0x80A0,  # pull block
        0xA027,  # mov x, osr
        0xE001,  # set pins, 1
        0x0743,  # jmp x--, 3 [7]: a millisecond a turn
        0xE000,  # set pins, 0
    ),
)
_DISCARD = array("H", [0x8080])  # pull noblock: drops a length that has not been started yet


class Pulse:
    """A one-shot on the trigger pin, timed by a PIO state machine."""

    def __init__(self, pin: int) -> None:
        self._machine = StateMachine(
            _PROGRAM, _CLOCK_HZ, init=_DISCARD, first_set_pin=gpio(pin), wait_for_txstall=False
        )

    def fire(self, ms: int) -> None:
        """A pulse under way ends first, so that pulses can never queue up."""
        self.cancel()
        self._machine.write(array("I", [ms - 1]))

    def cancel(self) -> None:
        """Restarting stops the program, lowers the pin and runs `_DISCARD`."""
        self._machine.restart()

    def close(self) -> None:
        self.cancel()
        self._machine.deinit()
