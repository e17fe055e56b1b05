"""A detector of jumps in the mains frequency, which include its being found or lost.

Reference: `biohush_host.dsp.reference.mains`.
"""

from array import array

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32

_JUMP_MHZ = const(750)

# The words of the state.
JUMPED = const(0)  # 1 or 0
LAST_MHZ = const(1)


@micropython.viper
def watch(state: ptr32, frequency: ptr32):
    """Compare `frequency[0]`, in millihertz, with what it was at the last call."""
    change = frequency[0] - state[LAST_MHZ]
    state[LAST_MHZ] = frequency[0]
    state[JUMPED] = 1 if change >= _JUMP_MHZ or change <= -_JUMP_MHZ else 0


def passes() -> bool:
    state, jumps = array("i", (0, 50_000)), []
    for millihertz in (50_749, 49_999, 60_000):
        watch(state, array("i", [millihertz]))
        jumps.append(state[JUMPED])
    return jumps == [0, 1, 1]
