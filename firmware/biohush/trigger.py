"""The guard's wires on a live board: the pin, the arm button, the lead-off outputs, the watchdog.

File runs have the guard but none of this. So whatever happens here is told to the host as a change,
from which a replay meets the same decisions.
"""

import micropython
from micropython import const

from biohush import wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from biohush.engine import Engine
    from biohush.guard import Guard
    from biohush.link.reporter import Reporter
    from biohush.protocols import Port

_BOUNCE_MS = const(20)  # a contact that opens for longer has been let go
_PAUSE_MS = const(500)  # before a hold: a second press in alarm comes sooner
_HOLD_MS = const(1500)
_STUCK_MS = const(5000)

_WATCHDOG_MS = const(1000)
_RESTART_MS = const(8000)  # near the longest that an RP2040 can count


class ArmButton:
    """A press disarms. Only a deliberate hold arms: one that begins after a calm pause."""

    def __init__(self, pin: "Callable[[], int]", block_ms: int) -> None:
        self._pin, self._block_ms = pin, block_ms
        self._up_ms = self._calm_ms = self._held_ms = 0
        self._deliberate = False  # so a button that is down from power-up never arms

    @micropython.native
    def poll(self, calm: bool) -> "bool | None":
        """Once a block: return True to arm, False to disarm, or None."""
        step = self._block_ms
        if self._pin():
            if self._up_ms <= _BOUNCE_MS:
                self._up_ms += step
            if not calm:
                self._calm_ms = 0
            elif self._calm_ms < _PAUSE_MS:
                self._calm_ms += step
            return None
        if self._up_ms > _BOUNCE_MS:
            self._deliberate, self._held_ms = calm and self._calm_ms >= _PAUSE_MS, 0
        self._up_ms = self._calm_ms = 0
        if not self._deliberate or self._held_ms > _STUCK_MS:
            return False
        self._held_ms += step
        return True if 0 <= self._held_ms - _HOLD_MS < step else None


class Trigger:
    """What joins a guard to a port. `button_bit` marks the arm button among the panel's."""

    def __init__(
        self,
        engine: "Engine",
        guard: "Guard",
        port: "Port",
        reporter: "Reporter",
        lead_off_pins: "Sequence[Callable[[], int]]",
    ) -> None:
        self._engine, self._guard, self._reporter = engine, guard, reporter
        self._pulse, self._lead_off_pins = port.pulse, lead_off_pins
        self._leads_off_for = 0  # samples until the pins have been low for long enough
        self._watched = False
        self._button, self.button_bit = None, 0
        buttons, shape = engine.spec.buttons, engine.shape
        for number, (name, pin) in enumerate(zip(sorted(buttons), port.panel.buttons)):
            if buttons[name] == ("armed", 1):
                self._button = ArmButton(pin, 1000 * shape.block // shape.rate_hz)
                self.button_bit = 1 << number
        if port.pulse and port.pulse.had_hung:
            guard.limits["armed"] = "no"
            engine.warning = engine.warning or "the board hung, and was reset: it is disarmed"

    def sense(self) -> None:
        """Before each block: obey the arm button and the lead-off outputs."""
        guard = self._guard
        if self._button:
            disarmed = guard.limits["armed"] == "no"
            arm = self._button.poll(disarmed and not guard.resting())
            if arm:
                self.arm(guard.limits["arm_button"])
            elif arm is False and not disarmed:
                self.arm("no")
        if self._lead_off_pins:
            self._sense_leads()

    def drive(self) -> None:
        """After each block or change: do what the guard has decided."""
        guard, pulse = self._guard, self._pulse
        if guard.pulse_ms:
            if pulse and guard.pulse_ms > 0:
                pulse.fire(guard.pulse_ms)
            elif pulse:
                pulse.cancel()
            guard.pulse_ms = 0
        if guard.has_disarmed:
            guard.has_disarmed = False
            self._tell_arming()

    def arm(self, text: str) -> None:
        """Set `armed` at once, whether or not the app lists that setting."""
        self._guard.arm(text)
        self.drive()
        self._tell_arming()

    def watch(self, ms: int = _WATCHDOG_MS) -> None:
        """While armed, have the chip reset unless this is called again within `ms`."""
        armed = self._guard.limits["armed"] != "no"
        if self._pulse and (armed or self._watched):
            self._pulse.watch(ms if armed else 0)
        self._watched = armed

    def before_restart(self) -> None:
        """A replay could not know how much of a single arming was left, so that ends here."""
        if self._guard.limits["armed"] == "once":
            self.arm("no")
        self.watch(_RESTART_MS)

    def after_restart(self) -> None:
        """The guard remembers what a replay could not know."""
        self._reporter.changed(wire.PULSE_HISTORY, self._guard.history())
        if self._guard.leads_off:
            self._reporter.changed(wire.LEAD_OFF_PIN, "1")

    def _tell_arming(self) -> None:
        if "armed" in self._engine.settings:
            self._tell("armed", self._guard.limits["armed"])

    def _tell(self, name: str, text: str) -> None:
        self._reporter.report()  # the host gets every earlier sample first
        self._reporter.changed(name, text)

    def _sense_leads(self) -> None:
        """Hum makes a lead-off output chatter, so it must stay low for a second to count as low."""
        shape = self._engine.shape
        if self._leads_off_for > 0:
            self._leads_off_for -= shape.block
        for pin in self._lead_off_pins:
            if pin():
                self._leads_off_for = shape.rate_hz
        off = self._leads_off_for > 0
        if off != self._guard.leads_off:
            self._guard.sense_leads(off)
            self.drive()
            self._tell(wire.LEAD_OFF_PIN, "1" if off else "0")
