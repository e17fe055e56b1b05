"""Just-in-time compilation of the reference's recursions, which NumPy cannot vectorise.

A function marked `@jit` is a plain loop over integers and int64 arrays. It writes its results into
those arrays, and may call undecorated functions of its own module. Python runs it at first. Numba
takes over, if it is installed, once there has been enough work to repay loading it.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar, cast

import numpy as np

_Loop = TypeVar("_Loop", bound=Callable[..., None])

patience: float = 500_000
"""Array elements still to be given to Python. They take it about a third of a second."""


def jit(loop: _Loop) -> _Loop:
    @functools.wraps(loop)
    def run(*arguments: Any) -> None:
        global patience
        if patience > 0:
            patience -= sum(each.size for each in arguments if isinstance(each, np.ndarray))
        elif machine_code := compiled(loop):
            return machine_code(*arguments)
        # A memoryview gives Python's own integers, which are much faster than NumPy's scalars.
        return loop(*[each.data if isinstance(each, np.ndarray) else each for each in arguments])

    return cast(_Loop, run)


@functools.cache
def compiled(loop: FunctionType) -> Callable[..., None] | None:
    """Numba's form of a loop, or None without Numba."""
    try:
        import numba
    except ImportError:
        return None
    for callee in _callees(loop):
        _declare(callee)
    try:  # the cache goes beside the source or, if that is read-only, in the user's cache folder
        return cast(Callable[..., None], numba.njit(loop, cache=True))
    except RuntimeError:  # neither can be written
        return cast(Callable[..., None], numba.njit(loop))


def _callees(caller: FunctionType) -> list[FunctionType]:
    named = map(caller.__globals__.get, caller.__code__.co_names)
    return [each for each in named if isinstance(each, FunctionType)]


@functools.cache
def _declare(callee: FunctionType) -> None:
    from numba.extending import register_jitable

    register_jitable(callee)
    for each in _callees(callee):
        _declare(each)
