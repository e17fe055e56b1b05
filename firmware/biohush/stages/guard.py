"""When a canceller may learn, and when it is doing harm. Levels are peaks of a block, in Q15."""

_RAIL = 32752
_UNPLUGGED = 96  # six steps of the ADC: a chest microphone this quiet is not there
_MARGIN = 256
_PAUSE = 8  # blocks, after which a bad sample has left every canceller's history


class Guard:
    """Call `observe` before each block is cancelled, and compare the result with `loudest`."""

    def __init__(self) -> None:
        self.loudest = 0
        self._chest_level = 0
        self._paused = 0

    def pause(self) -> None:
        """Distrust the recent past, because it has a gap or a clipped sample."""
        self._paused = _PAUSE

    def observe(self, raw_peak: int, chest_peak: int) -> bool:
        """Whether to learn from this block. `raw_peak` is of both inputs, offsets and all."""
        level = self._chest_level
        level -= level >> 5
        if chest_peak > level:
            level = chest_peak
        self._chest_level = level
        self.loudest = level + (level >> 1) + _MARGIN
        if raw_peak >= _RAIL:
            self.pause()
        if self._paused:
            self._paused -= 1
            return False
        return level > _UNPLUGGED
