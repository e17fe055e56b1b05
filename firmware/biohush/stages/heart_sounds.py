"""Finds the first and second heart sounds, and from them the heart rate."""

from array import array

import micropython
from micropython import const

from biohush.kernels import heart_decoder, heart_envelope, heart_rate
from biohush.kernels.heart_decoder import INTERVAL, NOW, REPORTED, S1, S2

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.events import Events
    from biohush.spec import Spec
    from biohush.stages.canceller import Block

_BLOCK_MS = const(2)
_REPORT_MS = const(18)  # into a frame, by when the search is always done
_SAMPLES_A_MS = const(8)


class HeartSounds:
    """Emits the spec's `s1`, `s2` and `heart_rate` events, from blocks of 16 samples at 8 kHz.

    Events come about a second late, each stamped with its own time. So that no block takes long,
    the ten of a frame share the work: eight search, the ninth reports, and the tenth measures.
    """

    def __init__(self, events: "Events", spec: "Spec") -> None:
        self._emit = events.emit
        self._kinds = spec.event("s1"), spec.event("s2"), spec.event("heart_rate")
        self._envelope, self._collect = heart_envelope.new_envelope(), heart_envelope.collect
        self._peak = array("i", [0] * heart_envelope.PEAK_WORDS)
        self._decoder = heart_decoder.new_decoder()
        self._intervals = heart_rate.new_intervals()
        self._searching = self._blinking = 0
        self._unbroken = False  # whether the next S1 follows on from the last

    @micropython.native
    def process(self, block: "Block") -> int:
        """Take a block of Q15 samples. Returns 1 if the S1 lamp is to go on, or off again."""
        envelope = self._envelope
        filled_ms = self._collect(block, envelope)
        if filled_ms < _REPORT_MS and not self._searching:
            return 0
        beats, peaks, state = self._decoder
        if filled_ms < _REPORT_MS:
            self._searching = heart_decoder.extend(beats, peaks, state)
        elif filled_ms == _REPORT_MS:
            found = heart_decoder.decide(beats, state)
            if found:
                self._report(found)
        else:
            blinking = heart_decoder.advance(beats, state, peaks, heart_envelope.measure(envelope))
            if heart_envelope.find_peak(envelope, self._peak):
                heart_decoder.add_peak(peaks, state, self._peak)
                self._searching = 1
            if blinking != self._blinking:
                self._blinking = blinking
                return 1
        return 0

    def skip(self) -> None:
        """Samples were lost: report no sound from before the gap, and time no beat across it."""
        state = self._decoder[2]
        state[REPORTED] = state[NOW] + _REPORT_MS
        self._unbroken = False

    def _report(self, found: int) -> None:
        s1, s2, rate = self._kinds
        state = self._decoder[2]
        offset = _SAMPLES_A_MS * (state[REPORTED] - state[NOW] - (_REPORT_MS - _BLOCK_MS))
        if found == S1:
            self._emit(s1, offset)
            tenths = self._unbroken and heart_rate.add(self._intervals, state[INTERVAL])
            if tenths:
                self._emit(rate, offset, tenths)
            self._unbroken = True
        elif found == S2:
            self._emit(s2, offset)
        else:
            if heart_rate.clear(self._intervals):
                self._emit(rate, offset, 0)
            self._unbroken = False
