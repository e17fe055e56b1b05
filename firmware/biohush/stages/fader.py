"""When to fade out, change over and fade in, so that a change of setting makes no click."""

from array import array

FULL = 16  # blocks that a fade takes
_SETTLING = 4  # blocks that a stage runs unheard, to fill its history


class Fader:
    """The state of a fade from one stage to another.

    Run the stage named `current`, and while `busy`, call `advance` before each block.

    That stage's share of the block's output moves from `before` to `before + slope`, of FULL.
    For a call list, `moving[0]` is 1 from when it becomes `busy` until the last `crossfade`.
    """

    def __init__(self, name: str) -> None:
        self.current = self._wanted = name
        self.busy = False
        self.moving = array("i", [0])
        self.before = self._level = FULL
        self.slope = 0

    def choose(self, name: str) -> None:
        self._wanted = name
        self.busy = self.moving[0] = True

    def cut(self) -> None:
        """Silence the current stage from this block on, and bring it back gently."""
        self.before = self.slope = 0
        self._level = -_SETTLING
        self.busy = self.moving[0] = True

    def advance(self) -> bool:
        """Move on by one block. Returns whether `current` has just changed."""
        leaving, level = self._wanted != self.current, self._level
        if leaving and level <= 0:
            self.current = self._wanted
            self.cut()
            return True
        self.before = before = level if level > 0 else 0
        self._level = level = level - 1 if leaving else level + (level < FULL)
        self.slope = level - before if level >= 0 else 0
        self.busy = leaving or before < FULL
        return False
