"""A counter that says when a period has passed, so that a call list can do something rarely."""

from array import array

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32

# The words of the state.
DUE = const(0)  # 1 or 0
ELAPSED = const(1)


@micropython.viper
def count(state: ptr32, step: int, period: int):
    """Let `step` pass, which is at most `period`. Any excess counts towards the next period."""
    elapsed = state[ELAPSED] + step
    if elapsed < period:
        state[DUE] = 0
        state[ELAPSED] = elapsed
    else:
        state[DUE] = 1
        state[ELAPSED] = elapsed - period


def passes() -> bool:
    state = array("i", (0, 0))
    count(state, 3, 5)
    early = state[DUE]
    count(state, 3, 5)
    return (early, state[DUE], state[ELAPSED]) == (0, 1, 1)
