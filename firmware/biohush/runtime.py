"""The loop: take a block, run the app, hand it on, report.

Blocks come first. Commands and the link get the time between them, a small piece at a time, and
none of it ever waits for the host.
"""

from biohush.link import wire
from biohush.link.commands import obey
from biohush.link.receiver import Receiver, parse
from biohush.link.reporter import Reporter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Sequence
    from typing import Any

    from biohush.engine import Engine
    from biohush.guard import Guard
    from biohush.ports.interface import Port


class Runtime:
    def __init__(
        self, engine: "Engine", port: "Port", lead_off_pins: "Sequence[Callable[[], int]]" = ()
    ) -> None:
        self.engine = engine
        self.port = port
        self._receiver = Receiver()
        self._last_command: list[Any] = []
        self._last_answer: dict[str, Any] = {}
        self._buttons = sorted(engine.spec.buttons)
        self._lead_off_pins = lead_off_pins
        self._leads_off_for = 0  # samples until the pins have been low for long enough
        self._listening = False
        self._conversation: Iterator[bool] | None = None
        self.reporter = Reporter(engine, port)

    def run(self) -> None:
        """Run until an exception, such as Ctrl-C. The caller closes the port."""
        engine, sender = self.engine, self.reporter.sender
        events, full, guard = engine.events, engine.tape_samples, engine.guard
        take, step, give, flush = self.port.take, engine.step, self.port.give, sender.flush
        may_sleep = True
        self.port.start()
        while True:
            lost = take(may_sleep)
            if lost >= 0:
                if lost:
                    self._skip(lost)
                if guard and self._lead_off_pins:
                    self._sense_leads(guard)
                taped = step()
                if guard and guard.pulse_ms:
                    self._drive_trigger()
                give()
                if taped == full or events.count or self._conversation:
                    self._attend()
            sending = sender.waiting and flush() and sender.waiting
            may_sleep = not (sending or (self._listening and self._listen()))

    def change(self, name: str, text: "str | None") -> None:
        """Set a setting or do an action, and tell the host at which sample it happened."""
        self.engine.change(name, text)
        self._drive_trigger()
        self.reporter.changed(name, text)

    def restart(self) -> None:
        """Start the app afresh at sample 0, so that a recording from here can be replayed."""
        self.port.hold()
        self.port.stop()
        self.engine.restart()
        self.reporter.restart()
        guard = self.engine.guard
        if guard:  # it remembers what a replay could not know
            self.reporter.changed(wire.PULSE_HISTORY, guard.history())
            if guard.leads_off:
                self.reporter.changed(wire.LEAD_OFF_PIN, "1")
        self.port.start()

    def _skip(self, lost: int) -> None:
        self.reporter.report()
        self.reporter.overrun(lost)
        self.engine.skip(lost)

    def _attend(self) -> None:
        """The chores that can wait for a full tape, some 20 to 30 ms."""
        self.reporter.report()
        if self._conversation and not next(self._conversation):
            self._conversation = None
        if not self._conversation:
            self._listen()
        presses = self.port.panel.poll(self.engine.app.leds)
        if presses:
            for number, button in enumerate(self._buttons):
                if presses >> number & 1:
                    self._press(button)

    def _drive_trigger(self) -> None:
        guard, pulse = self.engine.guard, self.port.pulse
        if not guard:
            return
        if pulse and guard.pulse_ms > 0:
            pulse.fire(guard.pulse_ms)
        elif pulse and guard.pulse_ms < 0:
            pulse.cancel()
        guard.pulse_ms = 0

    def _sense_leads(self, guard: "Guard") -> None:
        """Hum makes a lead-off output chatter, so it must stay low for a second to count as low."""
        shape = self.engine.shape
        if self._leads_off_for > 0:
            self._leads_off_for -= shape.block
        for pin in self._lead_off_pins:
            if pin():
                self._leads_off_for = shape.rate_hz
        off = self._leads_off_for > 0
        if off != guard.leads_off:
            guard.sense_leads(off)
            self._drive_trigger()
            self.reporter.report()
            self.reporter.changed(wire.LEAD_OFF_PIN, "1" if off else "0")

    def _press(self, button: str) -> None:
        spec = self.engine.spec
        stepping = spec.buttons[button]
        if stepping is None:
            self.change(button, None)
            return
        setting = spec.setting(stepping[0])
        value = setting.stepped(self.engine.settings[setting.name], stepping[1])
        try:
            self.change(setting.name, setting.format(value))
        except ValueError:
            pass  # the spec's check forbids that value beside the others, so the press does nothing

    def _listen(self) -> bool:
        """Take one byte from the host. Once it has none, stop asking until the next chores."""
        byte = self.port.console.read()
        line = self._receiver.feed(byte) if byte >= 0 else None
        if line:
            self._conversation = self._converse(line)
        self._listening = byte >= 0 and not line
        return self._listening

    def _converse(self, line: bytes) -> "Iterator[bool]":
        """Read, obey and answer a command, a step to a block, yielding whether there is more."""
        command = parse(line)
        if command:
            yield True
            # The host repeats a command whose reply it missed. Answer again, but act only once.
            number = command[0]
            if not number or command != self._last_command:
                self._last_command = command
                self._last_answer = obey(self, command)
            if number:
                yield True
                self.reporter.sender.message(wire.REPLY, self.engine.sample, self._last_answer)
        yield False
