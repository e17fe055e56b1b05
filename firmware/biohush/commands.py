"""What each command does, as steps that run between blocks. They may allocate."""

from biohush import __version__, kernels, wire
from biohush.link.receiver import checked, parse
from biohush.link.sender import encode

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from biohush.link.sender import Sender
    from biohush.runtime import Runtime, Steps

    Answer = dict[str, Any]

# A step yields this if the next may be slow, and shares nothing with the blocks, the reporter or
# its queue. A port that can will then go on running blocks during it.
SLOW = 1

_DISARM = ["set", "armed", "no"]


def _hello(runtime: "Runtime", answer: "Answer") -> "Steps":
    engine = runtime.engine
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
    answer["delay"] = runtime.port.delay
    answer["warning"] = engine.warning
    answer.update(engine.hello)


def _get(runtime: "Runtime", answer: "Answer") -> "Steps":
    texts = answer["settings"] = {}
    for setting in runtime.engine.spec.settings:
        yield
        texts[setting.name] = setting.format(runtime.engine.settings[setting.name])
    yield
    answer["latest"] = runtime.reporter.latest()


def _set(runtime: "Runtime", _: "Answer", name: str, text: str) -> "Steps":
    return runtime.changing(name, text)


def _do(runtime: "Runtime", _: "Answer", action: str) -> "Steps":
    return runtime.changing(action, None)


def _stream(runtime: "Runtime", _: "Answer", mode: "str | None" = None) -> "Steps":
    engine = runtime.engine
    mode = mode or engine.settings["link"]
    if mode not in runtime.reporter.streams:
        mode = engine.spec.setting("link").parse(mode)
    yield SLOW  # this may load the plotter, which a report sees only once it is whole
    runtime.reporter.select(mode)


def _restart(runtime: "Runtime", _: "Answer") -> "Steps":
    yield
    runtime.restart()


def _save(runtime: "Runtime", _: "Answer") -> "Steps":
    yield SLOW
    __import__("biohush.saved")  # a Pico has freed these, and one is enough for a step
    yield SLOW
    from biohush import store

    yield
    runtime.port.hold()
    store.save_settings(runtime.engine.spec, runtime.engine.settings)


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


def obey(runtime: "Runtime", command: "list[Any]", answer: "Answer") -> "Steps":
    """Carry out [number, verb, argument, ...] and fill in `answer`. A refusal changes nothing."""
    verb, arguments = command[1], command[2:]
    try:
        if verb not in VERBS or len(arguments) not in VERBS[verb][1]:
            raise ValueError("no command %r takes %d arguments" % (verb, len(arguments)))
        steps = VERBS[verb][0](runtime, answer, *arguments)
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

    def serve(self, runtime: "Runtime", line: bytes) -> "Steps":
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
                yield from self._obey(runtime, command, answer)
            if number:
                yield SLOW
                reply = encode(self._last_answer)
                yield
                self._sender.frame(wire.REPLY, runtime.engine.sample, reply, len(reply))
