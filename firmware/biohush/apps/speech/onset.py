"""EMG onset detection: an attempt begins when any muscle rises well above its resting level."""

from micropython import const

from biohush.kernels.levels import DECIBEL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.apps.speech.effort import Muscle

# In blocks, of about 32 ms.
_SETTLE = const(8)
_REARM = const(6)  # outlasts the gap between syllables

_FOLLOW_BITS = const(4)  # the resting level's time constant is 16 blocks
# During activity it rises only this much a block, so it follows lasting noise but not a word.
_ACTIVE_RISE = DECIBEL // 50
# After an electrode's pop, the band-pass filter's ringing decays by more than this a block.
_RINGING = 5 * DECIBEL


class Onset:
    """A threshold detector of onsets, with an adaptive resting level for each muscle.

    An onset is three blocks running that are `margin` (a level) above rest, and not decaying.
    """

    def __init__(self, muscles: "list[Muscle]", margin: int) -> None:
        self.margin = margin
        self._muscles = muscles
        self._rests = [0] * len(muscles)
        self._settling = _SETTLE
        self._last = self._before_last = self._quiet = 0
        self._armed = True

    def process(self) -> bool:
        """Call after the muscles have had a block. Return whether activity has just begun."""
        if self._settling:
            self._settling -= 1
            for channel in range(len(self._rests)):
                self._rests[channel] = self._muscles[channel].now
            return False
        rise = self._follow()
        lasting = min(rise, self._last, self._before_last) >= self.margin
        decaying = rise < max(self._last, self._before_last) - _RINGING
        self._before_last = self._last
        self._last = rise
        self._quiet = 0 if rise >= self.margin else min(self._quiet + 1, _REARM)
        if self._quiet == _REARM:
            self._armed = True
        if self._armed and lasting and not decaying:
            self._armed = False
            return True
        return False

    def _follow(self) -> int:
        """Update the resting levels, and return the most by which any muscle is above its own."""
        highest = 0
        for channel in range(len(self._rests)):
            rise = self._muscles[channel].now - self._rests[channel]
            self._rests[channel] += _ACTIVE_RISE if rise >= self.margin else rise >> _FOLLOW_BITS
            if rise > highest:
                highest = rise
        return highest
