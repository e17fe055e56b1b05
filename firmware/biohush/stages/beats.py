"""Heartbeats: humps in the energy of the QRS band, judged against the humps before them."""

from micropython import const

from biohush.kernels.qrs import INDEX_BITS, rectify, strongest
from biohush.kernels.samples import new_block
from biohush.stages.biquad import Cascade

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from biohush.settings import Tables

_INDEX_MASK = const(63)
_LONG_AGO = const(1 << 20)
_FAINTEST = const(16)


class Beats:
    """`process` returns whether it has just made sure of a beat, about 200 ms after the fact.

    The R peak was then `ago` samples before the block's end. `swing` is the block's largest
    excursion from the baseline. All the times here count back from the block's end.
    """

    def __init__(self, table: "Tables", block: int) -> None:
        self._block = block
        self._wide, self._energy = new_block(block), new_block(block)
        self._baseline = Cascade(table["wide"], block)
        self._band = Cascade(table["qrs"], block)
        self._smooth = Cascade(table["smooth"], block)
        per_second = table["rate_hz"]
        self._lag = per_second * 5 // 1000  # of the wide filter
        self._reach = per_second * 240 // 1000  # from an R peak to the top of its hump, at most
        self._wait = per_second * 140 // 1000
        self._soonest = per_second * 200 // 1000
        self._t_wave = per_second * 360 // 1000
        self._overdue = per_second * 3 // 2
        self._settled = per_second // 4  # the filters ring at the start
        self._learnt = per_second * 7 // 5  # by now a beat has come, and any hum has gone
        self.swing = self.ago = self._height = self._last_energy = self._floor = 0
        self._peak = self._peak_ago = 0
        self.restart()

    def restart(self) -> None:
        """Learn afresh how large beats are. None is reported meanwhile."""
        self._age = self._signal = self._noise = self._hump = self._hump_ago = self._r_ago = 0
        self._beat_ago = _LONG_AGO

    def process(self, source: "array[int]") -> bool:
        block, energy = self._block, self._energy
        self._baseline.process(source, self._wide)
        self._band.process(self._wide, energy)
        rectify(energy, energy, block)
        self._smooth.process(energy, energy)
        self._follow_peak(strongest(self._wide, block))
        if self._age < _LONG_AGO:
            self._age += block
        if self._beat_ago < _LONG_AGO:
            self._beat_ago += block
        if self._beat_ago > self._overdue:
            self._signal -= self._signal * block // self._overdue
        return self._follow_hump(strongest(energy, block))

    def _follow_peak(self, found: int) -> None:
        """Keep the largest recent excursion: the R peak, if a hump is about to top out."""
        self.swing = found >> INDEX_BITS
        self._peak_ago += self._block
        if self.swing >= self._peak or self._peak_ago > self._reach:
            self._peak = self.swing
            self._peak_ago = self._block - (found & _INDEX_MASK)

    def _follow_hump(self, found: int) -> bool:
        energy, block = found >> INDEX_BITS, self._block
        rising = energy > self._last_energy
        self._last_energy = energy
        if energy < self._floor:
            self._floor += (energy - self._floor) >> 2
        else:
            self._floor += 1 + (self._floor >> 5)
        if rising and energy > self._hump:
            self._hump = energy
            self._hump_ago = block - (found & _INDEX_MASK)
            self._r_ago = self._peak_ago
        elif self._hump:
            self._hump_ago += block
            self._r_ago += block
            if self._hump_ago >= self._wait:
                hump, self._hump = self._hump, 0
                return self._judge(hump)
        return False

    def _judge(self, hump: int) -> bool:
        gap, age = self._beat_ago - self._r_ago, self._age - self._r_ago
        if age < self._settled:
            return False
        bar = max(self._noise + (self._signal - self._noise) // 4, 2 * self._floor, _FAINTEST)
        t_wave = gap < self._t_wave and 2 * hump < self._height
        if hump <= bar or t_wave or gap < self._soonest:
            self._noise += (min(hump, bar) - self._noise) >> 3
            return False
        known, learning = self._signal, age < self._learnt
        if learning or not known:
            self._signal = max(known, hump)
        else:  # one huge beat or artefact must not lift the bar over the beats that follow
            self._signal += (min(hump, 3 * known) - known) >> 3
        self._height = hump
        self._beat_ago = self._r_ago
        self.ago = self._r_ago + self._lag
        return not learning
