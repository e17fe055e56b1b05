"""Noticing that an EMG electrode is off: the input sits at a rail, roars with hum, or goes dead."""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.stages.emg_meter import Meter

# Suspicion gains a point for each clipped sample, and loses a quarter of itself each block.
_HUM_POINTS = const(8)
_DOUBTFUL = const(10)  # more than a strong swallow's few clipped samples
_OFF = const(20)  # two blocks at a rail, or four of hum
_DEAD_LEVEL = const(24)  # about the ADC's own noise
_DEAD_BLOCKS = const(8)
_RECOVERY_BLOCKS = const(32)


class Contact:
    """No trigger starts in a `humming` block or while contact is `doubtful`; `off` ends a pulse."""

    def __init__(self) -> None:
        self.doubtful = self.off = self.humming = False
        self._suspicion = self._dead = self._recovery = 0

    def process(self, meter: "Meter", level: int, rest: int) -> None:
        """`rest` is the resting `level`, or 0 while that is not known."""
        humming = rest > 0 and meter.like_hum and level > 3 * rest
        self._suspicion = 3 * self._suspicion // 4 + meter.clipped + _HUM_POINTS * humming
        if level > _DEAD_LEVEL or 4 * level >= rest:
            self._dead = 0
        elif self._dead < _DEAD_BLOCKS:
            self._dead += 1
        if self._suspicion >= _OFF or self._dead == _DEAD_BLOCKS:
            self._recovery = _RECOVERY_BLOCKS
        elif self._recovery:
            self._recovery -= 1
        self.off = self._recovery > 0
        self.doubtful = self.off or self._suspicion >= _DOUBTFUL
        self.humming = humming
