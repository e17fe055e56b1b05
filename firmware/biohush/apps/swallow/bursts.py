"""Segmenting EMG into bursts of activity, against an adaptive resting level."""

from micropython import const

# In blocks of 16 ms.
_SETTLING = const(94)
_GAP = const(5)  # longer than the gaps in a swallow, or in a stimulator's train
LONG = const(190)  # 3 s: a longer burst may be a noisier rest, so rest starts to follow it
ENDLESS = const(440)  # 7 s: longer than a yawn, or than any pulse with its artefact

# Running means, each over 2**bits blocks.
_REST_BITS = const(5)
_SETTLING_BITS = const(3)  # of rest, while it is being learnt
_RECENT_BITS = const(3)

_LEAST_REST = const(4)
_NO_LIMIT = const(1 << 16)


class Bursts:
    """A burst detector that takes one level a block. A block is `loud` if over twice `rest`.

    A burst runs from a loud block until `ended`. It is `age` blocks old (0 outside one), up to
    ENDLESS, and its last loud block was `quiet` blocks ago. `rest` never passes `most_rest`.

    `rest` follows a level that creeps up, as a stimulator's does. `stirring` shows that too: it
    counts the blocks since the level was last near its lowest since any disturbance.
    """

    def __init__(self) -> None:
        self._rest_sum = 0  # 32 times the mean
        self._recent = self._lowest = self.stirring = 0  # the first two are 8 times a mean
        self.restart()

    def restart(self) -> None:
        """Learn rest afresh, which takes `settling` more blocks with nothing disturbed."""
        self.settling = _SETTLING
        self.rest, self.most_rest = _LEAST_REST, _NO_LIMIT
        self.age = self.quiet = 0
        self.loud = self.ended = False

    def process(self, level: int, disturbed: bool) -> None:
        """`disturbed` says that the level may be an artefact, so it must not update `rest`."""
        self._recent = recent = self._recent + level - (self._recent >> _RECENT_BITS)
        if disturbed or recent < self._lowest:
            self._lowest = recent
        if 2 * recent <= 3 * self._lowest:
            self.stirring = 0
        elif self.stirring < ENDLESS:
            self.stirring += 1
        age = self.age
        if self.ended:
            age = self.age = 0
            self.ended = False
        shift = _REST_BITS
        if self.settling:
            self.settling = _SETTLING if disturbed else self.settling - 1
            shift = _SETTLING_BITS
        else:
            self.loud = level > 2 * self.rest
            if self.loud or age:
                self.age = age + 1 if age < ENDLESS else age
                self.quiet = 0 if self.loud else self.quiet + 1
                self.ended = self.quiet == _GAP
                if age < LONG:
                    return
        if not disturbed:
            self._rest_sum += ((level << _REST_BITS) - self._rest_sum) >> shift
            self.rest = self._rest_sum >> _REST_BITS
            if not _LEAST_REST <= self.rest <= self.most_rest:
                self.rest = _LEAST_REST if self.rest < _LEAST_REST else self.most_rest
