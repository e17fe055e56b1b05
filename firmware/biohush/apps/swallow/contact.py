"""Lead-off detection for EMG. It looks at the raw input, before any hum is removed.

A loose electrode leaves the input at a rail, or flat, or picking up far more hum than before. Hum
also grows with good contact, as a lamp is switched on or the gel dries. What tells the two apart is
that lead-off is both large and sudden, so the limit on hum follows the usual hum slowly.
"""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.apps.swallow.meter import Meter

# These are in the units of the meter's `hum`, which is 1.26 times the amplitude.
_LEAST_LIMIT = const(15_000)  # an amplitude of 12000. A third of the usual hum is added
_LEAST_JUMP = const(5000)  # the limit is always this far above the usual hum
_ASSUMED_HUM = const(15_000)  # until it is known, which puts the limit at half of full scale
_FOLLOW_BITS = const(8)  # a time constant of 4 s

# The fault score gains a point for each clipped sample, and decays by a quarter each block.
_HUM_POINTS = const(8)
_RAIL_POINTS = const(12)
_RAIL_OFFSET = const(26_000)  # an op-amp may saturate well inside the ADC's range
_SUSPECT = const(10)  # more than a strong swallow's few clipped samples
_OFF = const(20)  # two blocks at a rail, or four of hum

_LEAST_NOISE = const(6)  # less than any ADC has of its own
_MOST_ASSUMED_NOISE = const(40)  # before calibration, an input with more is never called flat
_FLAT_SHARE = const(3)  # flat is below a third of rest
_FLAT_BLOCKS = const(8)
_RECOVERY_BLOCKS = const(32)


class Contact:
    """The lead-off detector. No pulse may start while contact is `suspect`, and `off` ends one."""

    def __init__(self) -> None:
        self.suspect = self.off = False
        self._score = self.flat = self._recovery = 0
        self.forget()

    def forget(self) -> None:
        """Go back to the absolute bounds, as the electrodes may have been moved."""
        self._usual_sum = _ASSUMED_HUM << _FOLLOW_BITS
        self._least_noise = _LEAST_NOISE

    def expect_rest(self, rest: int, calibrated: bool) -> None:
        """From now on, the input is `flat` if its level apart from hum is far below `rest`."""
        least = rest // _FLAT_SHARE if calibrated else min(rest // _FLAT_SHARE, _MOST_ASSUMED_NOISE)
        self._least_noise = max(least, _LEAST_NOISE)

    def process(self, meter: "Meter", resting: bool, known_off: bool) -> None:
        """`known_off` is other evidence, such as the front end's own lead-off output."""
        hum_like = self._weigh(meter, resting)
        if meter.aperiodic >= self._least_noise:
            self.flat = 0
        elif self.flat < _FLAT_BLOCKS:
            self.flat += 1
        score = self._score
        if known_off or score >= _OFF or self.flat == _FLAT_BLOCKS or (hum_like and self.off):
            self._recovery = _RECOVERY_BLOCKS
        elif self._recovery:
            self._recovery -= 1
        self.off = off = self._recovery > 0
        self.suspect = off or hum_like or score >= _SUSPECT

    def _weigh(self, meter: "Meter", resting: bool) -> bool:
        """Add the block's clipping, hum and offset to the score; return whether it is like hum."""
        hum, usual = meter.hum, self._usual_sum >> _FOLLOW_BITS
        self._score = (3 * self._score >> 2) + meter.clipped
        large = hum > _LEAST_LIMIT + usual // 3 and hum > usual + _LEAST_JUMP
        # A strong swallow is large too, but aperiodic. Once off, any large input keeps it off.
        hum_like = large and (self.off or 3 * meter.aperiodic < hum)
        if hum_like:
            self._score += _HUM_POINTS
        elif resting and not self.off:
            self._usual_sum += hum - usual
        if not -_RAIL_OFFSET < meter.offset < _RAIL_OFFSET:
            self._score += _RAIL_POINTS
        return hum_like
