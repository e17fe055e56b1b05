"""Call lists: kernel calls that are written down once, and made for every block.

A call from Python costs as much as a short kernel, most of it in finding the arguments. So a stage
lists its calls when it is made, each as a kernel followed by up to four arguments:

    lists = fastest(calls)
    filtering = lists.pack([(push, history, source, 32, 16), (fir, history, taps, target, layout)])
    lists.run(filtering)

Anything that can be called may stand in a list, `run` itself included. The arguments are fixed: a
value that changes belongs in an array, and no array may be resized. None is not an argument, nor
is an int of 2**30 or more.

`switch` and `when` make entries that branch on a `word` of a state. With them, kernels can steer a
list, and leave to Python only what happens rarely:

    lists.when(calls.word(state, CHANGED), [(self._on_change,)])
"""

from array import array

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    Call = tuple[Any, ...]
    Calls = list[Call]
    Packed = Sequence[Any]
    Options = list[Calls] | dict[int, Calls]  # a dict's keys run from 0, with no gap


def word(state: "array[int]", index: int) -> memoryview:
    """A view of a state that starts at one of its words, so `view[0]` is always that word."""
    return memoryview(state)[index:]


def latest(history: "array[int]", count: int, delay: int = 0) -> memoryview:
    """A view of the last `count` samples of a history, or of those `delay` samples earlier."""
    end = len(history) - delay
    return memoryview(history)[end - count : end]


def pack(calls: "Calls") -> "Packed":
    """The form that `run` takes. It is a list, so that it can be taken apart. Allocates."""
    return [(len(call) != 5,) + call + (None,) * (5 - len(call)) for call in calls]


def pack_each(options: "Options", pack: "Callable[[Calls], Packed]") -> "tuple[Packed, ...]":
    """Pack several lists. One that stands there many times takes memory only once."""
    known: dict[int, Packed] = {}
    packed = []
    for index in range(len(options)):
        calls = options[index]
        packed.append(known.setdefault(id(calls), pack(calls)))
    return tuple(packed)


def switch(index: "Sequence[int]", options: "Options") -> "Call":
    """An entry that runs `options[index[0]]`. The index is an int32 array, and must be in range."""
    return None, index, pack_each(options, pack)


def when(flag: "Sequence[int]", calls: "Calls") -> "Call":
    """An entry that runs `calls` if `flag[0]` is 1, and nothing if it is 0."""
    return switch(flag, [[], calls])


@micropython.native
def run(packed: "Packed") -> int:
    """Make the calls in order. The result is the last one's, if that is an int and not a bool."""
    result = 0
    for short, kernel, a, b, c, d in packed:
        if not short:
            result = kernel(a, b, c, d)
        elif not kernel:  # a switch
            chosen = b[a[0]]
            result = run(chosen) if chosen else 0
        elif c is not None:
            result = kernel(a, b, c)
        elif b is not None:
            result = kernel(a, b)
        else:
            result = kernel() if a is None else kernel(a)
    return result


def passes(pack: "Any" = pack, when: "Any" = when, run: "Any" = run) -> bool:
    """Whether calls are made in order, with their arguments, and only on the branch taken."""
    seen: list[int] = []
    branches = [when(array("i", [flag]), [(seen.append, flag)]) for flag in (0, 1)]
    result = run(pack([(seen.append, 2)] + branches + [(max, -3, -4, -5, -6)]))
    return bool(result == -3 and seen == [2, 1])
