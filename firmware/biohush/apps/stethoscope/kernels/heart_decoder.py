"""Labels the envelope's peaks as S1, S2 or neither, by a Viterbi search with a fixed lag.

As in the duration-dependent models of Schmidt et al. (2010) and Springer et al. (2016), a labelling
is scored by how well each sound fits its label and by how long systole and diastole last. Here
the states are candidate beats: any two peaks a systole apart. Each is joined to the earlier
candidate that gives it the best score, and inherits that path's running period, systole and
levels (per-survivor processing). So the rate need not be known first, and may change.

A path also sums the evidence that it is a heart at all, as in Page's cumulative sum test.

Times are in ms, levels are octaves in Q8, and scores are Q8 too. `_rebase` keeps the times and
scores that can still matter under 2**20, and no weight passes 2**12.

Reference: `biohush_host.apps.stethoscope.reference.heart_sounds`.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32

S1 = const(1)
S2 = const(2)
_NO_HEART = const(3)

_FRAME_MS = const(20)  # as in `biohush.apps.stethoscope.kernels.heart_envelope`
_LAG_MS = const(940)  # a sound is reported once it is this old
_LATEST_MS = const(1900)  # or else never
_LONGEST_MS = const(2400)  # without an S1, after which the heart is lost
_BLINK_MS = const(80)
_BLINK_MARGIN = const(320)  # a frame this far below the running level of S1 is not loud
_REBASE_MS = const(8000)
_LONG_AGO = const(-8000)  # `_rebase` leaves alone what is this old

_MIN_SYSTOLE_MS = const(120)
_MAX_SYSTOLE_MS = const(480)
_MIN_DIASTOLE_MS = const(110)
_MAX_DIASTOLE_MS = const(1800)
_MIN_PERIOD_MS = const(270)
_MIN_GAP_MS = const(100)  # between sounds that are reported, in case the best path changes
_MIN_REPEAT_MS = const(250)  # and between two of a kind

# What a beat loses for differing from its path. The limits let irregular rhythms through.
_SYSTOLE_WEIGHT = const(1158)  # Q8, for each ms
_MAX_SYSTOLE_COST = const(494)
_PERIOD_WEIGHT = const(1167)  # for a change of a whole period
_MAX_PERIOD_COST = const(378)
_LEVEL_WEIGHT = const(184)  # Q8
_MAX_LEVEL_CHANGE = const(512)
_USUAL_WEIGHT = const(630)  # Q8, for each ms from the systole that is usual at this period
_FAST_SYSTOLE_MS = const(26)  # that is this and 0.35 of the period,
_SLOW_SYSTOLE_MS = const(161)  # or this and 0.15 of it, whichever is less
_START_COST = const(1014)  # of a new path
_MAX_ORDER_SCORE = const(280)  # for the second sound being more like S2 than the first
_FOLLOW_BITS = const(2)  # a path's running values move a quarter of the way with each beat
_KEPT_PARTS = const((1 << _FOLLOW_BITS) - 1)

# A beat's evidence. Weights are Q8.
_EVIDENCE_BIAS = const(-60)
_SCORE_EVIDENCE = const(120)
_PROMINENCE_EVIDENCE = const(69)
_COST_EVIDENCE = const(245)
_PITCH_EVIDENCE = const(333)  # against, where both sounds are as high as a voice
_VOICE_PITCH = const(-225)
_LEAST_STEP = const(-630)
_GREATEST_STEP = const(320)
_ENOUGH_EVIDENCE = const(896)  # a heart is heard from here until the evidence is back at 0
_MAX_EVIDENCE = const(2048)

# The words of a peak, as in `biohush.apps.stethoscope.kernels.heart_envelope`.
_TIME = const(0)
_LEVEL = const(1)
_SCORE = const(2)
_LIKE_S2 = const(3)
_PROMINENCE = const(4)
_PITCH = const(5)

# The words that are added to it here.
_BEST_BEFORE = const(6)  # the best score when the peak came
_PEAK_WORDS = const(7)

_PEAKS = const(8)  # newest first

# The words of a beat. All but the first two describe the path that ends with it.
_S1_TIME = const(0)
_S2_TIME = const(1)
_TOTAL = const(2)  # score
_PREVIOUS = const(3)  # the index of the beat before, or _NONE
_SYSTOLE = const(4)
_PERIOD = const(5)  # 0 for a path's first beat
_S1_LEVEL = const(6)
_S2_LEVEL = const(7)
_EVIDENCE = const(8)
_HEARD = const(9)
_BEAT_WORDS = const(10)

_BEATS_KEPT = const(48)
_RING_WORDS = const(_BEATS_KEPT * _BEAT_WORDS)
_NONE = const(-1)

# The words of a state, the times first.
NOW = const(0)  # the end of the newest frame
REPORTED = const(1)  # no sound before this time is reported any more
_LAST_S1 = const(2)
_BLINKED = const(3)
INTERVAL = const(4)  # from the S1 before to the one just reported
_LAST_KIND = const(5)
_BEST = const(6)  # the index of the beat with the best total, or _NONE
_BEST_TOTAL = const(7)
_NEWEST = const(8)  # index in the ring of beats
_PARTNER = const(9)  # the index of the next peak to try as the newest one's S1

KNOWN_GAPS_MS = (480, 300, 470, 290, 460, 310, 500, 300)
KNOWN_DIGEST = 38530


def new_decoder() -> "tuple[array[int], array[int], array[int]]":
    """The ring of beats, the peaks and the state, which are the kernels' first arguments."""
    beats, peaks = array("i", [0] * _RING_WORDS), array("i", [_LONG_AGO] * (_PEAKS * _PEAK_WORDS))
    for at in range(0, _RING_WORDS, _BEAT_WORDS):
        beats[at + _S1_TIME] = beats[at + _S2_TIME] = _LONG_AGO
    return beats, peaks, array("i", (0, _LONG_AGO, _LONG_AGO, _LONG_AGO, 0, S2, _NONE, 0, 0, 0))


@micropython.viper
def add_peak(peaks: ptr32, state: ptr32, peak: ptr32):
    """Take a peak from `heart_envelope`. Call `extend` until it returns 0: at most seven times."""
    # Move every peak back a place, which drops the oldest, and copy the new one in at the front.
    at = _PEAKS * _PEAK_WORDS
    while at:
        at -= 1
        if at >= _PEAK_WORDS:
            peaks[at] = peaks[at - _PEAK_WORDS]
        elif at != _BEST_BEFORE:
            peaks[at] = peak[at]
    peaks[_TIME] = peak[_TIME] + state[NOW]
    peaks[_BEST_BEFORE] = state[_BEST_TOTAL]
    state[_PARTNER] = _PEAK_WORDS


@micropython.viper
def extend(beat: ptr32, s1: ptr32, state: ptr32) -> int:
    """Try the newest peak as the S2 of one earlier peak. Returns 1 if there may be more to try.

    `beat` and `s1` arrive as the starts of the beats and of the peaks, and then move, because a
    constant index from one of the first two arguments is viper's shortest and quickest load.
    """
    # Take the next older peak as S1. If it is too near, an older one may do; if too far, none will.
    if state[_PARTNER] == _PEAKS * _PEAK_WORDS:
        return 0
    ring = int(beat)
    s2 = ptr32(s1)
    s1 = ptr32(int(s1) + 4 * state[_PARTNER])
    state[_PARTNER] = state[_PARTNER] + _PEAK_WORDS
    systole = s2[_TIME] - s1[_TIME]
    if systole > _MAX_SYSTOLE_MS:
        return 0
    if systole < _MIN_SYSTOLE_MS:
        return 1

    # Find the best path to join, going back through the ring from its newest beat. The score to
    # beat is that of a new path. Costs are never negative, so most need no closer look.
    total = s1[_BEST_BEFORE] - _START_COST
    previous = _NONE
    period = 0
    at = state[_NEWEST] + _BEAT_WORDS
    left = _RING_WORDS
    while left:
        left -= _BEAT_WORDS
        at = (at if at else _RING_WORDS) - _BEAT_WORDS
        beat = ptr32(ring + 4 * at)
        diastole = s1[_TIME] - beat[_S2_TIME]
        if diastole > _MAX_DIASTOLE_MS:
            break
        if beat[_TOTAL] <= total or diastole < _MIN_DIASTOLE_MS:
            continue
        interval = s1[_TIME] - beat[_S1_TIME]
        if interval < _MIN_PERIOD_MS:
            continue

        # Joining costs four things. First, a period unlike the path's. A path of one beat has no
        # period yet, so any will do.
        expected = beat[_PERIOD]
        if not expected:
            expected = interval
        change = interval - expected
        followed = expected + (change >> _FOLLOW_BITS)
        part = (change if change > 0 else 0 - change) * _PERIOD_WEIGHT // expected
        cost = part if part < _MAX_PERIOD_COST else _MAX_PERIOD_COST

        # Second, a systole unlike the path's.
        change = systole - beat[_SYSTOLE]
        part = (change if change > 0 else 0 - change) * _SYSTOLE_WEIGHT >> 8
        cost += part if part < _MAX_SYSTOLE_COST else _MAX_SYSTOLE_COST

        # Third, a systole unlike that of most hearts at this rate, as a diastole would be.
        fast = _FAST_SYSTOLE_MS + (followed * 90 >> 8)
        slow = _SLOW_SYSTOLE_MS + (followed * 38 >> 8)
        change = systole - (fast if fast < slow else slow)
        cost += (change if change > 0 else 0 - change) * _USUAL_WEIGHT >> 8

        # Fourth, either sound being louder or softer than it has been on the path.
        change = s1[_LEVEL] - beat[_S1_LEVEL]
        part = change if change > 0 else 0 - change
        cost += (part if part < _MAX_LEVEL_CHANGE else _MAX_LEVEL_CHANGE) * _LEVEL_WEIGHT >> 8
        change = s2[_LEVEL] - beat[_S2_LEVEL]
        part = change if change > 0 else 0 - change
        cost += (part if part < _MAX_LEVEL_CHANGE else _MAX_LEVEL_CHANGE) * _LEVEL_WEIGHT >> 8

        if beat[_TOTAL] - cost > total:
            total = beat[_TOTAL] - cost
            previous = at
            period = followed

    # The beat's own score is its two peaks', and more if they come in the likelier order.
    score = s2[_LIKE_S2] - s1[_LIKE_S2]
    if score > _MAX_ORDER_SCORE:
        score = _MAX_ORDER_SCORE
    elif score < -_MAX_ORDER_SCORE:
        score = -_MAX_ORDER_SCORE
    score += s1[_SCORE] + s2[_SCORE]
    if total + score <= state[_BEST_TOTAL] - _START_COST:
        return 1  # a new path would do better than to join this beat

    # A new path starts from this beat's own values, with no evidence of a heart.
    s1_level = s1[_LEVEL]
    s2_level = s2[_LEVEL]
    evidence = 0
    heard = 0
    if previous != _NONE:
        # On a joined path, strong and distinct peaks speak for a heart. The cost of joining, and a
        # voice's pitch, speak against. The step is limited, so that no one beat decides.
        beat = ptr32(ring + 4 * previous)
        pitch = s2[_PITCH] if s2[_PITCH] < s1[_PITCH] else s1[_PITCH]
        step = score * _SCORE_EVIDENCE
        step += (s1[_PROMINENCE] + s2[_PROMINENCE]) * _PROMINENCE_EVIDENCE
        step -= (beat[_TOTAL] - total) * _COST_EVIDENCE
        if pitch > _VOICE_PITCH:
            step -= (pitch - _VOICE_PITCH) * _PITCH_EVIDENCE
        step = (step >> 8) + _EVIDENCE_BIAS
        if step > _GREATEST_STEP:
            step = _GREATEST_STEP
        elif step < _LEAST_STEP:
            step = _LEAST_STEP

        # Between none and enough, the path keeps its last verdict, so that it does not flicker.
        evidence = beat[_EVIDENCE] + step
        if evidence <= 0:
            evidence = 0
        elif evidence <= _ENOUGH_EVIDENCE:
            heard = beat[_HEARD]
        else:
            heard = 1
            if evidence > _MAX_EVIDENCE:
                evidence = _MAX_EVIDENCE

        # The path's running values move towards this beat's.
        systole = (_KEPT_PARTS * beat[_SYSTOLE] + systole) >> _FOLLOW_BITS
        s1_level = (_KEPT_PARTS * beat[_S1_LEVEL] + s1_level) >> _FOLLOW_BITS
        s2_level = (_KEPT_PARTS * beat[_S2_LEVEL] + s2_level) >> _FOLLOW_BITS

    # Store the beat over the ring's oldest. It may end the best path now, or overwrite the beat
    # that did.
    at = state[_NEWEST] + _BEAT_WORDS
    if at == _RING_WORDS:
        at = 0
    state[_NEWEST] = at
    total += score
    if total > state[_BEST_TOTAL]:
        state[_BEST] = at
        state[_BEST_TOTAL] = total
    elif state[_BEST] == at:
        state[_BEST] = _NONE
    beat = ptr32(ring + 4 * at)
    beat[_S1_TIME] = s1[_TIME]
    beat[_S2_TIME] = s2[_TIME]
    beat[_TOTAL] = total
    beat[_PREVIOUS] = previous
    beat[_SYSTOLE] = systole
    beat[_PERIOD] = period
    beat[_S1_LEVEL] = s1_level
    beat[_S2_LEVEL] = s2_level
    beat[_EVIDENCE] = evidence
    beat[_HEARD] = heard
    return 1


@micropython.viper
def decide(beats: ptr32, state: ptr32) -> int:
    """What there is to report, with its time in REPORTED: S1, S2, _NO_HEART, or else 0."""
    due = state[NOW] - _LAG_MS
    at = state[_BEST]
    kind = 0
    time = state[NOW]
    if at != _NONE and beats[at + _HEARD]:
        earlier = S2  # go back along the best path, to the first sound that is not yet reported
        while at != _NONE:
            then = beats[at + (_S1_TIME if earlier == S1 else _S2_TIME)]
            gap = _MIN_REPEAT_MS if earlier == state[_LAST_KIND] else _MIN_GAP_MS
            if then < state[REPORTED] + gap or then < state[NOW] - _LATEST_MS:
                break
            if then >= time:  # a newer beat has taken this place in the ring
                break
            kind = earlier
            time = then
            earlier = S1 + S2 - kind
            if kind == S1:
                at = beats[at + _PREVIOUS]

    # Report that sound once it is old enough for later beats to have had their say.
    if time <= due:
        state[REPORTED] = time
        state[_LAST_KIND] = kind
        if kind == S1:
            state[INTERVAL] = time - state[_LAST_S1]
            state[_LAST_S1] = time
        return kind

    # Otherwise, if no S1 has come for too long, say once that the heart is lost.
    if state[_LAST_S1] != _LONG_AGO and due - state[_LAST_S1] > _LONGEST_MS:
        state[_LAST_S1] = _LONG_AGO
        if state[REPORTED] < due:
            state[REPORTED] = due
        return _NO_HEART
    return 0


@micropython.viper
def advance(beat: ptr32, state: ptr32, peaks: ptr32, level: int) -> int:
    """Let a frame of this level pass. Returns 1 for a moment from each S1, as it sounds.

    That cannot wait for the search, so it is a guess: the first loud frame after mid-diastole.
    """
    if state[NOW] == _REBASE_MS:
        _rebase(beat, peaks, state)
    now = state[NOW] + _FRAME_MS
    state[NOW] = now
    if state[_BEST] != _NONE:
        # Diastole's middle is half a period and half a systole after the latest S1.
        beat = ptr32(int(beat) + 4 * state[_BEST])
        latest_s1 = beat[_S1_TIME]
        if state[_BLINKED] > beat[_S2_TIME] + _BLINK_MS:  # for a beat not yet decoded
            latest_s1 = state[_BLINKED]
        due = latest_s1 + ((beat[_PERIOD] + beat[_SYSTOLE]) >> 1)
        loud = beat[_S1_LEVEL] - _BLINK_MARGIN
        if beat[_HEARD] and now >= due and now - beat[_S2_TIME] < _LATEST_MS and level > loud:
            state[_BLINKED] = now
    return 1 if now - state[_BLINKED] < _BLINK_MS else 0


@micropython.viper
def _rebase(beat: ptr32, peak: ptr32, state: ptr32):
    """Count time from now and scores from the best, so that neither overflows."""
    now = state[NOW]
    best = state[_BEST_TOTAL]
    end = int(beat) + 4 * _RING_WORDS
    while int(beat) != end:
        if beat[_S2_TIME] > _LONG_AGO:
            beat[_S1_TIME] = beat[_S1_TIME] - now
            beat[_S2_TIME] = beat[_S2_TIME] - now
            beat[_TOTAL] = beat[_TOTAL] - best
        beat = ptr32(int(beat) + 4 * _BEAT_WORDS)
    end = int(peak) + 4 * _PEAKS * _PEAK_WORDS
    while int(peak) != end:
        if peak[_TIME] > _LONG_AGO:
            peak[_TIME] = peak[_TIME] - now
            peak[_BEST_BEFORE] = peak[_BEST_BEFORE] - best
        peak = ptr32(int(peak) + 4 * _PEAK_WORDS)
    for at in range(_BLINKED + 1):
        if state[at] > _LONG_AGO:
            state[at] = state[at] - now
    state[_BEST_TOTAL] = 0


def passes() -> bool:
    """Whether the kernels give the known answer, for four beats of an uneven heart."""
    beats, peaks, state = new_decoder()
    for number, gap_ms in enumerate(KNOWN_GAPS_MS):
        _rebase(beats, peaks, state)
        state[NOW] = gap_ms
        add_peak(peaks, state, array("i", (0, 4000 + gap_ms, 500, 40 * number, 600, -100)))
        while extend(beats, peaks, state):
            pass
    best = beats[state[_BEST] : state[_BEST] + _BEAT_WORDS]
    state[NOW] += 400
    reports = decide(beats, state) and advance(beats, state, peaks, 4500)
    return bool(reports) and digest(best[_SYSTOLE:_HEARD]) == KNOWN_DIGEST
