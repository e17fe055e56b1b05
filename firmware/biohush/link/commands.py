"""What each command does. They run between blocks, and may allocate."""

from biohush import __version__, kernels, store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from biohush.runtime import Runtime

    Answer = dict[str, Any]


def _hello(runtime: "Runtime") -> "Answer":
    engine = runtime.engine
    return {
        "version": __version__,
        "app": engine.spec.name,
        "rate_hz": engine.shape.rate_hz,
        "block": engine.shape.block,
        "inputs": engine.shape.inputs,
        "delay": runtime.port.delay,
        "thumb": kernels.thumb_in_use(),
        "labels": {
            e.labels: engine.tables.get(e.labels, ()) for e in engine.spec.events if e.labels
        },
        "warning": engine.warning,
    }


def _get(runtime: "Runtime") -> "Answer":
    return {"settings": runtime.engine.spec.format(runtime.engine.settings)}


def _set(runtime: "Runtime", name: str, text: str) -> None:
    runtime.change(name, text)


def _do(runtime: "Runtime", action: str) -> None:
    runtime.change(action, None)


def _stream(runtime: "Runtime", mode: "str | None" = None) -> None:
    engine = runtime.engine
    runtime.reporter.select(engine.spec.setting("link").parse(mode or engine.settings["link"]))


def _restart(runtime: "Runtime") -> None:
    runtime.restart()


def _save(runtime: "Runtime") -> None:
    runtime.port.hold()
    store.save_settings(runtime.engine.spec, runtime.engine.settings)


# verb: (what it does, the numbers of arguments it takes)
_VERBS: "dict[str, tuple[Any, tuple[int, ...]]]" = {
    "hello": (_hello, (0,)),
    "get": (_get, (0,)),
    "set": (_set, (2,)),
    "do": (_do, (1,)),
    "stream": (_stream, (0, 1)),
    "restart": (_restart, (0,)),
    "save": (_save, (0,)),
}


def obey(runtime: "Runtime", command: "list[Any]") -> "Answer":
    """Carry out [number, verb, argument, ...] and return the reply. A refusal changes nothing."""
    verb, arguments = command[1], command[2:]
    try:
        if verb not in _VERBS or len(arguments) not in _VERBS[verb][1]:
            raise ValueError("no command %r takes %d arguments" % (verb, len(arguments)))
        answer: Answer = _VERBS[verb][0](runtime, *arguments) or {}
    except ValueError as error:
        answer = {"error": str(error)}
    except OSError as error:
        answer = {"error": "cannot write to the board's storage: %s" % error}
    answer["id"] = command[0]
    return answer
