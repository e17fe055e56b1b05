"""Finds the first and second heart sounds, and from them the heart rate."""

from array import array

import micropython
from micropython import const

from biohush.kernels import heart_decoder, heart_envelope
from biohush.kernels.heart_decoder import (
    LAG_MS,
    NOW,
    REBASE_MS,
    REPORTED,
    S1,
    add_peak,
    blink,
    decide,
    extend,
)
from biohush.kernels.heart_envelope import FRAME_MS, collect, find_peak, measure

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.events import Events
    from biohush.spec import Spec
    from biohush.stages.canceller import Block

_BLOCK = const(16)
_SAMPLES_A_MS = const(8)
_LONGEST_MS = const(2400)  # from one S1 to the next, or the rate is lost
_INTERVALS = const(6)
_FEWEST_INTERVALS = const(3)


class HeartSounds:
    """Emits the spec's `s1`, `s2` and `heart_rate` events, from blocks of 16 samples at 8 kHz.

    Events come about a second late, each stamped with its own time. The tenth block of a frame
    measures it, and the blocks after that each do a part of the search, so that none takes long.
    """

    def __init__(self, events: "Events", spec: "Spec") -> None:
        self._events = events
        self._s1, self._s2, self._rate = (spec.event(n) for n in ("s1", "s2", "heart_rate"))
        self._envelope = heart_envelope.new_envelope()
        self._peak = array("i", [0] * heart_envelope.PEAK_WORDS)
        self._decoder = heart_decoder.new_decoder()
        self._searching = self._blinking = 0
        self._intervals = _Intervals()
        self._last_s1: int | None = None  # on the decoder's clock, while the next may yet follow it
        self._has_rate = False

    @micropython.native
    def process(self, block: "Block") -> int:
        """Take a block of Q15 samples. Returns 1 if the S1 lamp is to go on, or off again."""
        if collect(block, self._envelope):
            return self._end_frame()
        if self._searching:
            beats, peaks, state = self._decoder
            self._searching = extend(beats, peaks, state)
        return 0

    def skip(self) -> None:
        """Samples were lost: report no sound from before the gap, and time no beat across it."""
        state = self._decoder[2]
        state[REPORTED] = state[NOW] + FRAME_MS
        self._intervals.break_off()

    @micropython.native
    def _end_frame(self) -> int:
        beats, peaks, state = self._decoder
        envelope, last_s1 = self._envelope, self._last_s1
        state[NOW] = now = state[NOW] + FRAME_MS
        kind = decide(beats, state)
        if kind:
            self._report(kind, state[REPORTED], now)
        elif last_s1 is not None and now - last_s1 > _LONGEST_MS + LAG_MS:
            self._lose_rate()

        blinking = blink(beats, state, measure(envelope))
        if find_peak(envelope, self._peak):
            add_peak(peaks, state, self._peak)
            self._searching = 1
        if now == REBASE_MS:
            self._rebase()
        if blinking == self._blinking:
            return 0
        self._blinking = blinking
        return 1

    def _report(self, kind: int, time: int, now: int) -> None:
        offset = _BLOCK + _SAMPLES_A_MS * (time - now)
        self._events.emit(self._s1 if kind == S1 else self._s2, offset)
        if kind != S1:
            return
        rate = self._intervals.add(0 if self._last_s1 is None else time - self._last_s1)
        self._last_s1 = time
        if rate:
            self._events.emit(self._rate, offset, rate)
            self._has_rate = True

    def _lose_rate(self) -> None:
        state = self._decoder[2]
        state[REPORTED] = max(state[REPORTED], state[NOW] - LAG_MS)  # so that events stay in order
        if self._has_rate:
            self._events.emit(self._rate, _BLOCK + _SAMPLES_A_MS * (state[REPORTED] - state[NOW]))
        self._intervals.clear()
        self._last_s1 = None
        self._has_rate = False

    def _rebase(self) -> None:
        beats, peaks, state = self._decoder
        heart_decoder.rebase(beats, peaks, state)
        if self._last_s1 is not None:
            self._last_s1 -= REBASE_MS


class _Intervals:
    """The latest times from one S1 to the next. Their median shrugs off a missed or extra beat."""

    def __init__(self) -> None:
        self._ring, self._ordered = [0] * _INTERVALS, [0] * _INTERVALS
        self.clear()

    def clear(self) -> None:
        self._count = self._at = 0
        self.break_off()

    def break_off(self) -> None:
        """Leave out the next interval."""
        self._unbroken = False

    @micropython.native
    def add(self, interval_ms: int) -> int:
        """Returns the rate in tenths of a beat a minute, or 0 if this interval gives none."""
        if not self._unbroken:
            self._unbroken = True
            return 0
        ring, ordered = self._ring, self._ordered
        ring[self._at] = interval_ms
        self._at = (self._at + 1) % _INTERVALS
        self._count = count = min(self._count + 1, _INTERVALS)
        if count < _FEWEST_INTERVALS:
            return 0
        for at in range(_INTERVALS):
            ordered[at] = ring[at] if at < count else 2 * _LONGEST_MS
        ordered.sort()
        two_beats_ms = ordered[count // 2] + ordered[(count - 1) // 2]
        return (1_200_000 + two_beats_ms // 2) // two_beats_ms
