"""The loop: take a block, run the app, hand it on, report.

Blocks come first. The link gets the time between them, and never waits for the host. A command or
a button's press is a task: a generator, whose steps each fit between two blocks. Its code is seldom
in the flash cache, so a step of a few lines can take a millisecond. One that may take longer
is announced by `yield SLOW`.
"""

from biohush.commands import Asker, Controls
from biohush.link.receiver import Receiver
from biohush.link.reporter import QUEUE_MS, Reporter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from biohush.engine import Engine
    from biohush.protocols import Port, RadioSide, Steps
    from biohush.trigger import Trigger

_SHORT_BLOCK_MS = 8  # a shorter block leaves time for housekeeping or for one step, but no more
_MOST_WAITS = 2


class Runtime:
    """The main loop, which runs an engine on a port and serves the link and the buttons."""

    def __init__(
        self,
        engine: "Engine",
        port: "Port",
        lead_off_pins: "Sequence[Callable[[], int]]" = (),
        queue_ms: int = QUEUE_MS,
    ) -> None:
        self.engine = engine
        self.port = port
        self._receiver = Receiver()
        self._buttons = sorted(engine.spec.buttons)
        self._listening = False
        self._task: Steps | None = None
        self._waits = 0  # times that housekeeping has come round since the task's last step
        self._slow: int | None = None  # what the task last yielded
        self._presses = 0  # a bit for each button that waits its turn
        self.reporter = Reporter(engine, port, queue_ms)
        self.radio: RadioSide | None = None
        self._cable = Asker(self.reporter.sender)
        self._relief = port.relief(engine, port, self._tend) if hasattr(port, "relief") else None
        self._trigger: Trigger | None = None
        self._ordinary = -1  # a bit for each button but the one that arms
        if engine.guard:
            from biohush import trigger

            self._trigger = trigger.Trigger(
                engine, engine.guard, port, self.reporter, lead_off_pins
            )
            self._ordinary = ~self._trigger.button_bit
        self.controls = Controls(engine, port, self.reporter, self._trigger)

    def run(self) -> None:
        """Run until an exception, such as Ctrl-C. The caller closes the port."""
        engine, sender = self.engine, self.reporter.sender
        events, full, guard, trigger = engine.events, engine.capacity, engine.guard, self._trigger
        take, step, give, flush = self.port.take, engine.step, self.port.give, sender.flush
        short = 1000 * engine.shape.block < _SHORT_BLOCK_MS * engine.shape.rate_hz
        wipe, bottom = getattr(self.port, "wipe_stack", (int, 0))
        radio, on_air = self.radio, None  # the latter is the radio, while it has steps to take
        may_sleep = spare = True
        self.port.start()
        while True:
            lost = take(may_sleep)
            if lost >= 0:
                if lost:
                    self._skip(lost)
                if trigger:
                    trigger.sense()
                buffered = step()
                if trigger and guard and (guard.pulse_ms or guard.has_disarmed):
                    trigger.drive()
                give()
                spare = True
                if buffered == full or events.count:
                    self._housekeep()
                    spare, on_air = not short, radio
                if self._task or on_air or not spare:
                    may_sleep = False  # see first whether the next block is waiting
                    continue
            elif spare and on_air:
                on_air = on_air.step()
                spare, may_sleep = not short, False
                continue
            elif spare and self._task:
                wipe(bottom)  # here, above all the frames of a restart
                self._advance(self._task)
                spare, may_sleep = not short, False
                continue
            spare = not short
            sending = sender.waiting and flush() and sender.waiting
            may_sleep = not (sending or (self._listening and self._listen()))

    def _skip(self, lost: int) -> None:
        self.reporter.report()
        self.reporter.overrun(lost)
        self.engine.skip(lost)
        if self.radio and self._trigger and self.radio.is_stall(lost):
            self._trigger.arm("no")

    def _tend(self) -> None:
        """The part of housekeeping that cannot wait for a slow step to end."""
        self.reporter.report()
        self._presses |= self.port.panel.poll(self.engine.app.leds) & self._ordinary

    def _housekeep(self) -> None:
        """The housekeeping that can wait for a full buffer, some 20 to 30 ms."""
        self._tend()
        if self._trigger:
            self._trigger.watch()
        if self._task and self._waits > _MOST_WAITS:  # a board that cannot keep up must still obey
            for _ in self._task:
                pass
            self._task = self._slow = None
        if self._presses and not self._task:
            self._task, self._presses = self._press(self._presses), 0
        if self.radio:
            self._task = self.radio.tend(self._task)
        self._listening = not self._task and self._listen()
        self._waits = self._waits + 1 if self._task else 0

    def _advance(self, task: "Steps") -> None:
        self._waits = 0
        if self._slow and self._relief:
            self._slow = self._relief.advance(task)
            return
        for self._slow in task:
            return
        self._task = self._slow = None

    def _press(self, presses: int) -> "Steps":
        """Do what each button whose bit is set stands for."""
        spec = self.engine.spec
        for number, button in enumerate(self._buttons):
            if presses >> number & 1:
                stepping, name, text = spec.buttons[button], button, None
                if stepping:
                    name, direction = stepping
                    setting = spec.setting(name)
                    text = setting.format(setting.stepped(self.engine.settings[name], direction))
                    yield
                try:
                    yield from self.controls.changing(name, text)
                except ValueError:
                    pass  # the spec's check forbids that value beside the others

    def _listen(self) -> bool:
        """Take one byte from the host. Once it has none, ask no more until housekeeping."""
        byte = self.port.console.read()
        line = self._receiver.feed(byte) if byte >= 0 else None
        if line:
            self._task = self._cable.serve(self.controls, line)
        self._listening = byte >= 0 and not line
        return self._listening
