"""Finds the first and second heart sounds, and from them the heart rate."""

from array import array

import micropython
from micropython import const

from biohush.apps.stethoscope.kernels import heart_decoder, heart_envelope, heart_rate
from biohush.apps.stethoscope.kernels.heart_decoder import INTERVAL, NOW, REPORTED, S1, S2
from biohush.kernels import calls, fastest

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from biohush.events import Events
    from biohush.kernels.calls import Calls
    from biohush.spec import Spec
    from biohush.stages.canceller import Block

_BLOCK_MS = const(2)
_REPORT_MS = const(18)  # into a frame, by when the search is always done
_SAMPLES_A_MS = const(8)


class HeartSounds:
    """A detector of the first and second heart sounds.

    Emits the spec's `s1`, `s2` and `heart_rate` events, from blocks of 16 samples at 8 kHz.

    Events come about a second late, each stamped with its own time. So that no block takes long,
    the ten of a frame share the work: eight search, the ninth reports, and the tenth measures.
    """

    def __init__(self, events: "Events", spec: "Spec") -> None:
        self._emit = events.emit
        self._kinds = spec.event("s1"), spec.event("s2"), spec.event("heart_rate")
        self._envelope = heart_envelope.new_envelope()
        self._peak = array("i", [0] * heart_envelope.PEAK_WORDS)
        self._decoder = heart_decoder.new_decoder()
        self._intervals = heart_rate.new_intervals()
        self._searching = array("i", [0])
        self._blinking = 0
        self._unbroken = False  # whether the next S1 follows on from the last

    def calls(self, block: "Block", blink: "Callable[[], None]") -> "Calls":
        """The calls that take a block of Q15 samples. `blink` toggles the S1 lamp."""
        lists = fastest(calls)
        by_ms: list[Calls] = [[lists.when(self._searching, [(self._search,)])]] * _REPORT_MS
        by_ms += [[(self._decide,)]] * _BLOCK_MS
        by_ms += [[(self._measure, blink)]]
        return [
            (heart_envelope.collect, block, self._envelope),
            lists.switch(calls.word(self._envelope, heart_envelope.FILLED), by_ms),
        ]

    def skip(self) -> None:
        """Samples were lost: report no sound from before the gap, and time no beat across it."""
        _, _, state = self._decoder
        state[REPORTED] = state[NOW] + _REPORT_MS
        self._unbroken = False

    @micropython.native
    def _search(self) -> None:
        beats, peaks, state = self._decoder
        self._searching[0] = 1 if heart_decoder.extend(beats, peaks, state) else 0

    @micropython.native
    def _decide(self) -> None:
        beats, _, state = self._decoder
        found = heart_decoder.decide(beats, state)
        if found:
            self._report(found)

    @micropython.native
    def _measure(self, blink: "Callable[[], None]") -> None:
        beats, peaks, state = self._decoder
        level = heart_envelope.measure(self._envelope)
        blinking = heart_decoder.advance(beats, state, peaks, level)
        if heart_envelope.find_peak(self._envelope, self._peak):
            heart_decoder.add_peak(peaks, state, self._peak)
            self._searching[0] = 1
        if blinking != self._blinking:
            self._blinking = blinking
            blink()

    def _report(self, found: int) -> None:
        s1, s2, rate = self._kinds
        _, _, state = self._decoder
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
