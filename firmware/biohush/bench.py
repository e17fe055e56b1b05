"""The board's half of `biohush bench`. Each function prints one line of JSON, in CPU cycles."""

import gc
import json
import sys
from time import ticks_diff, ticks_us

import machine

from biohush import kernels, store
from biohush.engine import Engine
from biohush.kernels import biquad, blocks, fastest, fir, lms
from biohush.kernels.known import noise
from biohush.kernels.samples import new_block
from biohush.start import preload

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    Kernel = Callable[..., Any]

_FILTERS = (biquad, blocks, fir, lms)
_REPEATS = 8
_BLOCKS_A_COLLECTION = 16


def _cycles(elapsed_us: int, calls: int) -> int:
    return elapsed_us * (machine.freq() // 1_000_000) // calls


def _cost(*calls: "tuple[Any, ...]") -> int:
    """Of making the calls from bytecode, arguments and all. Only reading the clock is taken off."""
    total_us = 0
    for _ in range(_REPEATS):
        for kernel, a, b, c, d in calls:
            before = ticks_us()
            start = ticks_us()
            kernel(a, b, c, d)
            stop = ticks_us()
            total_us += ticks_diff(stop, start) - ticks_diff(start, before)
    return _cycles(total_us, _REPEATS)


def _with_viper(module: "Any") -> "Any":
    """A kernel module loaded afresh, since an app that has run has freed its viper kernels."""
    name = module.__name__
    del sys.modules[name]
    fresh = __import__(name, None, None, ("passes",))
    sys.modules[name] = module
    return fresh


def filters(block: int, taps: int, tables: "dict[str, Any]") -> None:
    """One block through each general filter, with the upkeep of its history."""
    biquad, blocks, fir, lms = map(_with_viper, _FILTERS)
    source, target, weights = noise(1, block, 13), noise(2, block, 13), noise(3, taps, 11)

    def with_history(call: "Callable[[Any], tuple[Any, ...]]") -> int:
        history = new_block(taps + block)
        return _cost((fastest(blocks).push, history, source, taps, block), call(history))

    def adaptive(rate: int, delta: int) -> int:
        return with_history(lambda x: (fastest(lms).run, lms.pack(block, delta), x, target, rate))

    results = {}
    layout, sections = fir.layout(block, taps, 15), biquad.pack(tables["biquad"])
    for path in ("viper", "auto"):
        kernels.allow_thumb = path == "auto"
        results[path] = {
            "fir": with_history(lambda x: (fastest(fir).run, x, weights, target, layout)),
            "lms": adaptive(*tables["lms"]),
            "nlms": adaptive(*tables["nlms"]),
            "biquad": _cost((fastest(biquad).run, sections, source, target, block)),
        }
    print(json.dumps(results))


def _timer(count: int) -> "Kernel":
    """A timed call with `count` arguments spelt out, as `*arguments` costs more than a kernel."""
    names = ", ".join("a%d" % index for index in range(count))
    timer: Kernel = eval(
        "lambda now, kernel, %s: (now(), now(), kernel(%s), now())" % (names, names)
    )
    return timer


class _Stopwatch:
    """A wrapper that stands in for a kernel, and times it."""

    def __init__(self, kernel: "Kernel") -> None:
        self._kernel = kernel
        self._timed: Kernel | None = None
        self.calls = self.elapsed_us = 0

    def __call__(self, *arguments: "Any") -> "Any":
        self._timed = self._timed or _timer(len(arguments))
        before, start, result, stop = self._timed(ticks_us, self._kernel, *arguments)
        self.elapsed_us += ticks_diff(stop, start) - ticks_diff(start, before)
        self.calls += 1
        return result


def _watch(names: "list[str]") -> "dict[str, _Stopwatch]":
    """Put a stopwatch wherever the firmware has a kernel of these names, or its Thumb twin."""
    watches, by_kernel = {}, {}
    for name in names:
        module_name, function = name.rsplit(".", 1)
        module = sys.modules.get(module_name)
        if module:
            kernel = getattr(fastest(module), function, None) or getattr(module, function)
            watches[name.split(".kernels.")[1]] = by_kernel[kernel] = _Stopwatch(kernel)
    for module_name, module in sys.modules.items():
        if module_name.startswith("biohush"):
            for key, value in module.__dict__.items():
                if callable(value) and value in by_kernel:
                    setattr(module, key, by_kernel[value])
    return watches


def profile(names: "list[str]", path: str, block_count: int) -> None:
    """Run the configured app on the int32 blocks in a file: each kernel's calls and mean cycles."""
    gc.collect()
    config = store.load_config()
    preload(__import__("biohush.ports." + config["port"], None, None, ("open_port",)), config)
    engine = Engine(config)
    watches = _watch(names)
    engine.restart()  # stages keep the kernels that they were made with
    with open(path, "rb") as file:
        for block in range(block_count):
            if block % _BLOCKS_A_COLLECTION == 0:
                gc.collect()  # so that none falls inside a measurement
            for channel in engine.inputs:
                file.readinto(channel)
            engine.step()
            engine.rewind()
            engine.events.count = 0
    used = {name: watch for name, watch in watches.items() if watch.calls}
    print(json.dumps({n: (w.calls, _cycles(w.elapsed_us, w.calls)) for n, w in used.items()}))
