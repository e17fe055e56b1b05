"""Call lists: kernel calls that are written down once, and made for every block.

A call from Python costs as much as a short kernel, most of it in finding the arguments. So a stage
lists its calls when it is made, each as a kernel followed by one to four arguments:

    lists = fastest(calls)
    filtering = lists.pack([(push, history, source, 32, 16), (fir, history, taps, target, layout)])
    lists.run(filtering)

Anything that can be called may stand in a list, `run` itself included. The arguments are fixed: a
value that changes belongs in an array, and no array may be resized. None is not an argument.
"""

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Calls = list[tuple[Any, ...]]
    Packed = tuple[Any, ...]


def pack(calls: "Calls") -> "Packed":
    """The form that `run` takes. Allocates."""
    return tuple([call if len(call) == 5 else call + (None,) * (5 - len(call)) for call in calls])


@micropython.native
def run(packed: "Packed") -> int:
    """Make the calls in order. The result is the last one's, if that is an int and not a bool."""
    result = 0
    for kernel, a, b, c, d in packed:
        if d is not None:
            result = kernel(a, b, c, d)
        elif c is not None:
            result = kernel(a, b, c)
        elif b is not None:
            result = kernel(a, b)
        else:
            result = kernel(a)
    return result
