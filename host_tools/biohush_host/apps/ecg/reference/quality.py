"""Exact integer model of the signal quality index.

Firmware: `biohush.apps.ecg.quality`.
"""

from __future__ import annotations

from biohush_host.apps.ecg.reference.qrs import SAME_SHAPE, Candidate, Template

CERTAIN = 912
_AT_FIRST, _FOUND, _RATE, _CLEAN = 576, 672, 640, 800
_MUSCLE, _RATE_IN_MUSCLE = -96, 736
_MAX_MARGIN, _NOISE_PEAK = 368, 256
_TWIN_SIZE, _TWIN_MS = 128, 80
_STEADY, _TOO_FAST, _MOST_CROWDING = 5, 4, 6
_PROMINENCE_WEIGHT, _SIMILARITY_WEIGHT = 3, 5


class Quality:
    """The signal's quality `level`: 0 for no ECG, 1 for a noisy one, 2 for a clean one."""

    def __init__(self) -> None:
        self._rivals: tuple[int, ...] = (0, 0)
        self._between: list[bool] = []  # whether each since the last beat was a twin
        self.restart()

    def restart(self) -> None:
        self.level = self._crowding = self.found = 0
        self.presence = self._clarity = _AT_FIRST

    @property
    def too_fast(self) -> bool:
        return self.level > 0 and self._crowding >= _TOO_FAST

    def supports_rate(self, beat: Candidate) -> bool:
        low, high = beat.noises
        in_muscle = high - low > _MUSCLE
        enough = self._clarity >= _RATE or (in_muscle and self.presence >= _RATE_IN_MUSCLE)
        return self.level == 2 or (enough and self.found >= _STEADY)

    def reject(self, candidate: Candidate, last: Candidate) -> None:
        rivals = self._rivals if any(self._rivals) else candidate.sizes
        pairs = zip(rivals, candidate.sizes, strict=True)
        self._rivals = tuple((3 * old + new) // 4 for old, new in pairs)
        self._between.append(
            0 < last.sizes[1] < candidate.sizes[1] + _TWIN_SIZE
            and candidate.time_ms > last.time_ms + _TWIN_MS
            and bool(
                candidate.template or Template(last.shape).similarity(candidate.shape) > SAME_SHAPE
            )
        )

    def accept(self, beat: Candidate) -> bool:
        """Return whether the interval that this beat ends is a whole one, with no twin in it."""
        similar = _SIMILARITY_WEIGHT * max(beat.similarity - SAME_SHAPE, 0)
        score = _PROMINENCE_WEIGHT * beat.prominence // 4 + min(similar, beat.prominence)
        margin = max(own - rival for own, rival in zip(beat.sizes, self._rivals, strict=True))
        margin = margin if self._between else max(margin, beat.prominence - _NOISE_PEAK)
        self._clarity = self._moved(self._clarity, score)
        self.presence = self._moved(self.presence, score + min(margin, _MAX_MARGIN))
        whole, self._between = not any(self._between), []
        self._crowding = min(max(self._crowding + (-1 if whole else 2), 0), _MOST_CROWDING)
        self.level = (self.presence >= _FOUND) * (1 + (whole and self._clarity >= _CLEAN))
        self.found = self.found + 1 if self.level else 0
        return whole

    def _moved(self, mean: int, score: int) -> int:
        return min((3 * mean + score) // 4 if self.level else (mean + score) // 2, CERTAIN)
