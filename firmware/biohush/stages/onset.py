"""Noticing that an attempt has begun: any muscle rises well above its own resting level."""

from micropython import const

from biohush.kernels.levels import DECIBEL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.stages.effort import Muscle

# In blocks, of about 32 ms.
_SETTLE = const(8)
_CONFIRM = const(3)  # outlasts an electrode's pop
_REARM = const(6)  # outlasts the gap between syllables

_FOLLOW_BITS = const(4)
_CREEP = DECIBEL // 50  # a block; so a lasting rise in noise is learnt, and a word is not


class Onset:
    """`margin` is the rise that counts as activity, as a level."""

    def __init__(self, muscles: "list[Muscle]", margin: int) -> None:
        self.margin = margin
        self._muscles = muscles
        self._rests = [0] * len(muscles)
        self._settling = _SETTLE
        self._active = self._quiet = 0
        self._armed = True

    def process(self) -> bool:
        """Call after the muscles have had a block. Return whether activity has just begun."""
        if self._settling:
            self._settling -= 1
            for channel in range(len(self._rests)):
                self._rests[channel] = self._muscles[channel].now
        elif self._follow():
            self._quiet = 0
            self._active = min(self._active + 1, _CONFIRM)
        else:
            self._active = 0
            self._quiet = min(self._quiet + 1, _REARM)
        if self._quiet == _REARM:
            self._armed = True
        if self._armed and self._active == _CONFIRM:
            self._armed = False
            return True
        return False

    def _follow(self) -> bool:
        """Update the resting levels, and return whether any muscle is active."""
        active = False
        for channel in range(len(self._rests)):
            rise = self._muscles[channel].now - self._rests[channel]
            if rise >= self.margin:
                active = True
                self._rests[channel] += _CREEP
            else:
                self._rests[channel] += rise >> _FOLLOW_BITS
        return active
