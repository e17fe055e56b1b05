"""Candidate QRS complexes: the time and size of each, and its match to the beats before it.

A size is the base-2 logarithm of an envelope in Q8, so a difference of `OCTAVE` is a ratio of 2.
`low` and `high` name the two bands of `kernels.qrs`. Similarities are Q8.
"""

from array import array

from micropython import const

from biohush.apps.ecg.kernels import qrs
from biohush.apps.ecg.kernels.qrs import HIGH_ENVELOPE, LOW_ENVELOPE, SHAPE_POINTS
from biohush.kernels import calls, fastest
from biohush.kernels.levels import log2

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from biohush.kernels.calls import Calls

OCTAVE = const(256)
_ENVELOPE_FLOOR = const(512)  # about what a jump of one code gives

SAME_SHAPE = const(160)  # the similarity above which a shape belongs to a template
_ALIGNED = const(96)  # and above which the template still places the fiducial point
_SECOND_PENALTY = const(48)  # the rarer template may be of noise, or of a T wave

_WHOLE_SHARE = const(256)
_LEARNING_BITS = const(3)  # a template and its share follow the last 8 beats
_NEW_SHARE_BITS = const(4)  # a new template starts with a share of 1/16
_NEW_SHARE = const(_WHOLE_SHARE >> _NEW_SHARE_BITS)
_NOISE_BITS = const(3)  # the noise's size follows the last 8 candidates
_TO_Q8 = const(4)  # the shift from `log2`'s Q12


def _new_shape() -> "array[int]":
    return array("i", [0] * SHAPE_POINTS)


class Template:
    """The running mean of one shape of beat, and its share of recent beats in Q8."""

    def __init__(self) -> None:
        self.shape = _new_shape()
        self.share = 0


class Candidate:
    """A peak that may be a beat. They are made once and reused, so that nothing allocates."""

    def __init__(self) -> None:
        self.time_ms = 0
        self.low = self.high = 0  # its size in each band
        self.low_noise = self.high_noise = 0  # each band's noise level: the mean of recent valleys
        self.prominence = 0  # over its own valleys, in the better band
        self.shape = _new_shape()
        self.template: Template | None = None  # the one that it belongs to
        self.similarity = 0  # to the nearer template
        self.match = 0  # the same, less a penalty if that is the rarer template
        # For `BeatSelector`: the best sequence of beats that ends here.
        self.score = 0
        self.previous = self
        self.chosen = False

    def is_like(self, beat: "Candidate") -> bool:
        """Whether it has a template's shape or, as there may be none yet, that beat's."""
        return self.template is not None or qrs.similarity(self.shape, beat.shape) > SAME_SHAPE


class Templates:
    """The two commonest shapes of beat, such as the normal and the ectopic one of bigeminy."""

    def __init__(self) -> None:
        self.first, self.second = Template(), Template()

    def forget(self) -> None:
        for point in range(SHAPE_POINTS):
            self.first.shape[point] = self.second.shape[point] = 0
        self.first.share = self.second.share = 0

    def learn(self, shape: "array[int]") -> None:
        """Refine the template that a beat belongs to, or else replace the rarer one with it."""
        own, other = self.first, self.second
        if qrs.similarity(shape, own.shape) <= SAME_SHAPE:
            own, other = other, own
        if qrs.similarity(shape, own.shape) > SAME_SHAPE:
            qrs.blend(shape, own.shape, _LEARNING_BITS)
            own.share += (_WHOLE_SHARE - own.share) >> _LEARNING_BITS
            other.share -= other.share >> _LEARNING_BITS
        else:
            qrs.blend(shape, own.shape, 0)
            own.share = _NEW_SHARE
            other.share += -other.share >> _NEW_SHARE_BITS  # which rounds the loss up
        if self.second.share > self.first.share:
            self.first, self.second = self.second, self.first


class QrsFinder:
    """A finder of candidate QRS complexes in an ECG of 250 Hz or more, about 190 ms late.

    Follow a block's `calls` with those of `when_due`. `now_ms[0]` is the time of the block's end.
    At each tick the caller subtracts a tick from it, so that times stay small.
    """

    def __init__(self, rate_hz: int, block: int) -> None:
        self.templates = Templates()
        self._rate_hz = rate_hz
        self._block = block
        self._state = qrs.new_state(rate_hz)
        self.now_ms = calls.word(self._state, qrs.NOW_MS)
        self._extrema = array("i", [0] * qrs.MOST_EXTREMA)
        self._count = self._best = self._low_noise = self._high_noise = 0

    def restart(self) -> None:
        """Forget the beats' shapes and the size of the noise."""
        self.templates.forget()
        self._low_noise = self._high_noise = 0

    def calls(self, source: "array[int]", tick_ms: int) -> "Calls":
        """The calls that take a Q15 block. A tick is due when `now_ms` reaches `tick_ms`."""
        state = self._state
        return [
            # Indexing a ulab block directly would allocate.
            (qrs.resample, state, memoryview(source), self._block, tick_ms),
            (qrs.smooth, state),
            (qrs.envelopes, state),
            (qrs.check_peak, state),
        ]

    def when_due(self, on_candidate: "Callable[[], None]", tick: "Callable[[], None]") -> "Calls":
        """The calls of `on_candidate`, if there is one to `measure`, and of a `tick` if due."""
        when = fastest(calls).when
        return [
            when(calls.word(self._state, qrs.FOUND), [(on_candidate,)]),
            when(calls.word(self._state, qrs.TICKS), [(tick,)]),
        ]

    def offset(self, time_ms: int) -> int:
        """The sample at a time, counted from the latest block's start."""
        ago = (self.now_ms[0] - time_ms) * self._rate_hz + 4 * self._state[qrs.PHASE]
        return self._block + -ago // 1000

    def measure(self, candidate: Candidate) -> None:
        """Describe the candidate that has just been found."""
        candidate.low = _size(qrs.height(self._state, LOW_ENVELOPE))
        candidate.high = _size(qrs.height(self._state, HIGH_ENVELOPE))
        low = _size(qrs.valley(self._state, LOW_ENVELOPE))
        high = _size(qrs.valley(self._state, HIGH_ENVELOPE))
        candidate.prominence = max(candidate.low - low, candidate.high - high)
        if self._low_noise:
            low = self._low_noise + (low - self._low_noise >> _NOISE_BITS)
            high = self._high_noise + (high - self._high_noise >> _NOISE_BITS)
        candidate.low_noise = self._low_noise = low
        candidate.high_noise = self._high_noise = high
        self._count = qrs.extrema(self._state, self._extrema)
        at = self._match(candidate)
        qrs.cut_shape(self._state, candidate.shape, at)
        candidate.time_ms = self.now_ms[0] - qrs.age_ms(self._state, at)

    def _match(self, candidate: Candidate) -> int:
        """Compare a candidate with the templates, and return its fiducial point.

        That is the extremum which best aligns it with its template, so that beats of one shape are
        all timed at the same wave.
        """
        template = self.templates.first
        similarity = candidate.match = self._align(candidate.shape, template)
        at = self._best
        if similarity <= SAME_SHAPE:
            second = self._align(candidate.shape, self.templates.second)
            candidate.match = max(similarity, second - _SECOND_PENALTY)
            if second > similarity:
                template, similarity, at = self.templates.second, second, self._best
        candidate.similarity = similarity
        candidate.template = template if similarity > SAME_SHAPE else None
        return at if similarity > _ALIGNED else self._extrema[0]

    def _align(self, scratch: "array[int]", template: Template) -> int:
        """The greatest similarity to a template, at the extremum which is left in `_best`."""
        greatest = 0
        for index in range(self._count):
            qrs.cut_shape(self._state, scratch, self._extrema[index])
            similarity = qrs.similarity(scratch, template.shape)
            if similarity > greatest:
                greatest, self._best = similarity, self._extrema[index]
        return greatest


def _size(envelope: int) -> int:
    return log2(envelope + _ENVELOPE_FLOOR) >> _TO_Q8
