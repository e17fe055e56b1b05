"""The trigger: a PIO one-shot, which ends the pulse whatever Python does meanwhile."""

from array import array

from microcontroller import watchdog
from rp2pio import StateMachine
from watchdog import WatchDogMode

from biohush.ports.circuitpython import gpio
from biohush.ports.circuitpython.registers import peek, poke

_WATCHDOG_SCRATCH4 = 0x4005801C
_RUNNING = 0x6AB73121  # the SDK puts this there to start it, and only a timeout keeps it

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
        self.had_hung = peek(_WATCHDOG_SCRATCH4) == _RUNNING
        self.watch(0)

    def fire(self, ms: int) -> None:
        """A pulse under way ends first, so that pulses can never queue up."""
        self.cancel()
        self._machine.write(array("I", [ms - 1]))

    def cancel(self) -> None:
        """Restarting stops the program, lowers the pin and runs `_DISCARD`."""
        self._machine.restart()

    def watch(self, ms: int) -> None:
        assert watchdog
        if ms:
            watchdog.timeout, watchdog.mode = ms / 1000, WatchDogMode.RESET
            watchdog.feed()
        else:
            watchdog.mode = None
            poke(_WATCHDOG_SCRATCH4, 0)

    def close(self) -> None:
        self.cancel()
        self.watch(0)
        self._machine.deinit()
