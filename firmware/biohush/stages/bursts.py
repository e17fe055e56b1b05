"""Telling bursts of muscle activity from rest, and learning how quiet rest is."""

from micropython import const

_SETTLING_BLOCKS = const(160)  # 2.6 s: the mains remover locks, and then there is a second of rest
_QUIET_BLOCKS = const(5)  # longer than the gaps in a swallow, or in a stimulator's train
_LONGEST_BLOCKS = const(190)  # 3 s: anything longer is a noisier rest
_MIN_REST = const(4)


class Bursts:
    """Follows a level, one value a block. A block is `loud` if it is over twice `rest`.

    A burst runs from a loud block until `ended`. It is `age` blocks old (0 outside one), `active`
    of them loud, with the last loud one `quiet` blocks ago. `spoilt` says it is not to be trusted.
    """

    def __init__(self) -> None:
        self._rest_sum = 0  # 32 times the mean
        self.restart()

    def restart(self) -> None:
        """Learn rest afresh."""
        self._settling = _SETTLING_BLOCKS
        self.rest = _MIN_REST
        self.age = self.active = self.quiet = self.strongest = self._total = 0
        self.loud = self.ended = self.spoilt = False

    def settled(self) -> bool:
        return not self._settling

    def mean(self) -> int:
        """The level of the burst's loud blocks."""
        return self._total // self.active

    def process(self, level: int, disturbed: bool) -> None:
        """`disturbed` says that the level may not be the muscle's: it then teaches nothing."""
        if self.ended:
            self.age = 0
            self.ended = False
        if self._settling:
            self._settling -= 1
            self._learn_rest(level, 3)
            return
        self.loud = level > 2 * self.rest
        if self.loud:
            if not self.age:
                self.active = self.strongest = self._total = 0
                self.spoilt = disturbed
            self.age += 1
            self.active += 1
            self.quiet = 0
            self._total += level
            if level > self.strongest:
                self.strongest = level
        elif self.age:
            self.age += 1
            self.quiet += 1
            self.ended = self.quiet == _QUIET_BLOCKS
        elif not disturbed:
            self._learn_rest(level, 5)
        if self.age >= _LONGEST_BLOCKS and not disturbed:
            self.restart()
        elif self.age >= _LONGEST_BLOCKS:
            self.spoilt = self.ended = True

    def _learn_rest(self, level: int, slowness: int) -> None:
        self._rest_sum += (32 * level - self._rest_sum) >> slowness
        self.rest = max(self._rest_sum >> 5, _MIN_REST)
