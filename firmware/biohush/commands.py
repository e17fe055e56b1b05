"""What each command does, as steps that run between blocks. They may allocate."""

from biohush import __version__, kernels, wire
from biohush.link.receiver import checked, parse
from biohush.link.sender import encode

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from biohush.engine import Engine
    from biohush.link.reporter import Reporter
    from biohush.link.sender import Sender
    from biohush.protocols import Port, Steps
    from biohush.trigger import Trigger

    Answer = dict[str, Any]

# A step yields this if the next may be slow, and shares nothing with the blocks, the reporter or
# its queue. A port that can will then go on running blocks during it.
SLOW = 1

_DISARM = ["set", "armed", "no"]


class Controls:
    """All that a command or a button may act on."""

    def __init__(
        self, engine: "Engine", port: "Port", reporter: "Reporter", trigger: "Trigger | None"
    ) -> None:
        self.engine, self.port, self.reporter, self._trigger = engine, port, reporter, trigger

    def changing(self, name: str, text: "str | None") -> "Steps":
        """Set a setting or do an action, and tell the host at which sample it happened."""
        if self._trigger and name == "armed" and text is not None:
            self._trigger.arm(text)
            return
        parsed = None
        if text is not None:
            yield SLOW
            setting = self.engine.spec.setting(name)
            yield SLOW
            parsed = setting.parse(text) if setting.live else None
            yield
            yield from self.engine.app.prepare(name, parsed)
        yield SLOW
        notice = encode((name, text))
        yield
        self.reporter.report()  # the host gets every earlier sample first
        self.engine.change(name, text, parsed)
        if self._trigger:
            self._trigger.drive()
        self.reporter.announce(notice)

    def restart(self) -> None:
        """Start the app afresh at sample 0, so that a recording from here can be replayed."""
        if self._trigger:
            self._trigger.before_restart()
        self.reporter.report()
        self.port.hold()
        self.port.stop()
        self.engine.restart()
        wipe, bottom = getattr(self.port, "wipe_stack", (int, 0))
        wipe(bottom)  # or the free heap would lack some of that restart's garbage
        self.reporter.restart()
        if self._trigger:
            self._trigger.after_restart()
        self.port.start()


def _hello(controls: Controls, answer: "Answer") -> "Steps":
    engine = controls.engine
    answer["thumb"] = kernels.thumb_in_use()
    yield
    answer["labels"] = {
        e.labels: engine.tables.get(e.labels, ()) for e in engine.spec.events if e.labels
    }
    yield
    answer["version"] = __version__
    answer["app"] = engine.spec.name
    answer["rate_hz"] = engine.shape.rate_hz
    answer["block"] = engine.shape.block
    answer["inputs"] = engine.shape.inputs
    answer["delay"] = controls.port.delay
    answer["warning"] = engine.warning
    answer.update(engine.hello)


def _get(controls: Controls, answer: "Answer") -> "Steps":
    texts = answer["settings"] = {}
    for setting in controls.engine.spec.settings:
        yield
        texts[setting.name] = setting.format(controls.engine.settings[setting.name])
    yield
    answer["latest"] = controls.reporter.latest()


def _set(controls: Controls, _: "Answer", name: str, text: str) -> "Steps":
    return controls.changing(name, text)


def _do(controls: Controls, _: "Answer", action: str) -> "Steps":
    return controls.changing(action, None)


def _stream(controls: Controls, _: "Answer", mode: "str | None" = None) -> "Steps":
    engine = controls.engine
    mode = mode or engine.settings["link"]
    if mode not in controls.reporter.streams:
        mode = engine.spec.setting("link").parse(mode)
    yield SLOW  # this may load the plotter, which a report sees only once it is whole
    controls.reporter.select(mode)


def _restart(controls: Controls, _: "Answer") -> "Steps":
    yield
    controls.restart()


def _save(controls: Controls, _: "Answer") -> "Steps":
    yield SLOW
    __import__("biohush.saved")  # a Pico has freed these, and one is enough for a step
    yield SLOW
    from biohush import store

    yield
    controls.port.hold()
    store.save_settings(controls.engine.spec, controls.engine.settings)


# verb: (what it does, the numbers of arguments it takes)
VERBS: "dict[str, tuple[Any, tuple[int, ...]]]" = {
    "hello": (_hello, (0,)),
    "get": (_get, (0,)),
    "set": (_set, (2,)),
    "do": (_do, (1,)),
    "stream": (_stream, (0, 1)),
    "restart": (_restart, (0,)),
    "save": (_save, (0,)),
}


def obey(controls: Controls, command: "list[Any]", answer: "Answer") -> "Steps":
    """Carry out [number, verb, argument, ...] and fill in `answer`. A refusal changes nothing."""
    verb, arguments = command[1], command[2:]
    try:
        if verb not in VERBS or len(arguments) not in VERBS[verb][1]:
            raise ValueError("no command %r takes %d arguments" % (verb, len(arguments)))
        steps = VERBS[verb][0](controls, answer, *arguments)
        yield
        yield from steps
    except ValueError as error:
        yield
        answer["error"] = str(error)
    except OSError as error:
        answer["error"] = "cannot write to the board's storage: %s" % error


class Asker:
    """Someone who gives commands: where their replies go, and how they are obeyed."""

    def __init__(self, sender: "Sender", obey: "Callable[..., Steps]" = obey) -> None:
        self._sender, self._obey = sender, obey
        self._last_command: list[Any] = []
        self._last_answer: Answer = {}

    def serve(self, controls: Controls, line: bytes) -> "Steps":
        """Check, read, obey and answer a command."""
        body = checked(line)
        yield SLOW
        command = parse(body) if body else None
        if command:
            yield
            # The host repeats a command whose reply it missed. Answer again, but act only once.
            # Disarming is always done: the button may have armed the board in between.
            number = command[0]
            if not number or command != self._last_command or command[1:] == _DISARM:
                self._last_command = command
                self._last_answer = answer = {"id": number}
                yield from self._obey(controls, command, answer)
            if number:
                yield SLOW
                reply = encode(self._last_answer)
                yield
                self._sender.frame(wire.REPLY, controls.engine.sample, reply, len(reply))
