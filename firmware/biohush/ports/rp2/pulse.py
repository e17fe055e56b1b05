"""The trigger pin as a PIO one-shot: it falls on time whatever Python is doing."""

# The PIO assembler supplies the names in a program.
# ruff: noqa: F821
# mypy: disable-error-code="name-defined"

import rp2
from machine import WDT, Pin, mem32
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.ports.rp2.chips import Chip

_MACHINE = const(0)
_CYCLES_PER_MS = const(4)  # near the slowest that the clock divider allows
_PULL_NOBLOCK = const(0x8080)  # as an opcode, since assembling text would allocate; side 0
_NOP = const(0xA042)

_WATCHDOG_CTRL = const(0x00)
_WATCHDOG_SCRATCH4 = const(0x1C)
_RUNNING = const(0x6AB73121)  # the SDK puts this there to start it, and only a timeout keeps it


def _one_shot() -> None:
    """Wait low for a number, then stay high for one millisecond more than it."""
    pull(block).side(0)
    mov(x, osr).side(0)
    label("high")
    jmp(x_dec, "high").side(1).delay(_CYCLES_PER_MS - 1)


class Pulse:
    """A one-shot on the trigger pin, timed by a PIO state machine."""

    def __init__(self, chip: "Chip", pin: int) -> None:
        self._pin = pin
        self._control = chip.watchdog_base + _WATCHDOG_CTRL
        self._scratch = chip.watchdog_base + _WATCHDOG_SCRATCH4
        self.had_hung = mem32[self._scratch] == _RUNNING
        self.watch(0)
        self._program = rp2.asm_pio(sideset_init=rp2.PIO.OUT_LOW)(_one_shot)
        self._machine = rp2.StateMachine(
            _MACHINE, self._program, freq=1000 * _CYCLES_PER_MS, sideset_base=Pin(pin)
        )
        self._machine.active(1)

    def fire(self, ms: int) -> None:
        """A pulse under way is replaced, never queued behind."""
        self.cancel()
        self._machine.put(ms - 1)

    def cancel(self) -> None:
        machine = self._machine
        machine.active(0)
        while machine.tx_fifo():
            machine.exec(_PULL_NOBLOCK)
        machine.restart()
        machine.exec(_NOP)  # lowers the pin now, not at the next slow cycle
        machine.active(1)

    def watch(self, ms: int) -> None:
        """MicroPython has no call that stops the watchdog, but its control register does."""
        if ms:
            WDT(timeout=ms)
        else:
            mem32[self._control] = mem32[self._scratch] = 0

    def close(self) -> None:
        Pin(self._pin, Pin.OUT, value=0)
        self.watch(0)
        self._machine.active(0)
        rp2.PIO(0).remove_program(self._program)
