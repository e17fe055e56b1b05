"""The loop: take a block, run the app, hand it on, report.

Blocks come first. Commands and the link get the time between them, a small piece at a time, and
none of it ever waits for the host.
"""

from biohush.link import wire
from biohush.link.commands import obey
from biohush.link.receiver import Receiver
from biohush.link.reporter import Reporter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from biohush.engine import Engine
    from biohush.ports.interface import Port

_PANEL_POLLS_PER_S = 50


class Runtime:
    def __init__(self, engine: "Engine", port: "Port") -> None:
        self.engine = engine
        self.port = port
        self._receiver = Receiver()
        self._last_command: list[Any] = []
        self._last_answer: dict[str, Any] = {}
        self._buttons = sorted(engine.spec.buttons)
        self._panel_blocks = engine.shape.rate_hz // _PANEL_POLLS_PER_S // engine.shape.block
        self._panel_wait = 0
        self.reporter = Reporter(engine, port)

    def run(self) -> None:
        """Run until an exception, such as Ctrl-C. The caller closes the port."""
        port, inputs, reporter = self.port, self.engine.inputs, self.reporter
        sender = reporter.sender
        listening = False  # the host is asked for a byte once a block, and again while it has one
        port.start()
        while True:
            lost = port.take(inputs)
            if lost >= 0:
                self._process(lost)
                listening = True
            elif listening:
                listening = self._listen()
            else:
                if sender.waiting:
                    sender.flush()
                reporter.idle_us += port.sleep()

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
        self.port.start()

    def _process(self, lost: int) -> None:
        engine = self.engine
        if lost:
            self.reporter.overrun(lost)
            engine.skip(lost)
        engine.step()
        if engine.app.pulse_ms:
            self._drive_trigger()
        self.port.give(engine.output)
        self.reporter.block()
        self._panel_wait -= 1
        if self._panel_wait <= 0:
            self._panel_wait = self._panel_blocks
            self._serve_panel()

    def _drive_trigger(self) -> None:
        app, pulse = self.engine.app, self.port.pulse
        if pulse and app.pulse_ms > 0:
            pulse.fire(app.pulse_ms)
        elif pulse and app.pulse_ms < 0:
            pulse.cancel()
        app.pulse_ms = 0

    def _serve_panel(self) -> None:
        presses = self.port.panel.pressed()
        for button in self._buttons:
            if presses & 1:
                self._press(button)
            presses >>= 1
        self.port.panel.show(self.engine.app.leds)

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
        """Take one byte from the host, if it has sent one."""
        byte = self.port.console.read()
        if byte < 0:
            return False
        command = self._receiver.feed(byte)
        if command is None:
            return True
        # The host repeats a command whose reply it missed. Answer again, but act only once.
        number = command[0]
        if not number or command != self._last_command:
            self._last_command = command
            self._last_answer = obey(self, command)
        if number:
            self.reporter.sender.message(wire.REPLY, self.engine.next_sample, self._last_answer)
        return False
