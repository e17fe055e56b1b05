"""What shapes the sound for the ear: a choice of bands, then volume with a limiter."""

import micropython

from biohush.kernels import biquad, fastest, limiter
from biohush.kernels.samples import new_block
from biohush.stages.fader import Fader
from biohush.stages.mix import crossfade

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from biohush.stages.canceller import Block


class Listening:
    """`bands` names biquad tables, of which `fader` chooses one. A change dips through silence.

    `gain` is Q12 and under 16. No output sample's magnitude exceeds `ceiling`, in Q15.
    """

    def __init__(
        self, band: str, bands: "dict[str, list[int]]", gain: int, ceiling: int, block: int
    ) -> None:
        self._bands = {name: biquad.pack(table) for name, table in bands.items()}
        self._sections = self._bands[band]
        self._silence = new_block(block)
        self._volume = limiter.pack(gain, ceiling)
        self.fader = Fader(band)
        self._at_hand = (self.fader, fastest(biquad).run, fastest(limiter).run, self._volume, block)

    def set_volume(self, gain: int, ceiling: int) -> None:
        """Glide to a new gain. The ceiling holds at once."""
        self._volume[limiter.WANTED] = gain
        self._volume[limiter.CEILING] = ceiling

    @micropython.native
    def process(self, source: "Block", target: "array[int]") -> None:
        """Shape one block of Q15 samples. `target` may be `source`."""
        fader, filter_band, limit, volume, block = self._at_hand
        fading = fader.busy
        if fading and fader.advance():
            self._sections = self._bands[fader.current]
            biquad.rest(self._sections)
        filter_band(self._sections, source, target, block)
        if fading:
            crossfade(target, self._silence, target, fader)
        limit(target, target, volume, block)
