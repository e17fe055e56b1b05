"""What shapes the sound for the ear: a choice of bands, then volume with a limiter."""

import micropython
from micropython import const

from biohush.kernels import biquad, blocks, fastest, fir, limiter
from biohush.kernels.samples import new_block
from biohush.stages.fader import Fader
from biohush.stages.mix import crossfade

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from biohush.stages.canceller import Block

    Band = tuple[Any, Any, int, Any]

_TAP_BITS = const(14)


def _pack(sections: "list[int]", taps: "list[int]", block: int) -> "Band":
    """A band's biquads, its taps, how many those are, and their layout. It may lack either part."""
    if not taps:
        return biquad.pack(sections), None, 0, None
    packed = fir.pack(taps)
    layout = fir.layout(block, len(packed), _TAP_BITS)
    return biquad.pack(sections) if sections else None, packed, len(packed), layout


class Listening:
    """The chosen band, then the volume. A change of band dips through silence.

    `bands` names biquad tables. `fir_bands` names pairs: a biquad table, which may be empty, and
    the Q14 taps that follow it. `gain` is Q12 and under 16. No output sample's magnitude exceeds
    `ceiling`, in Q15.
    """

    def __init__(
        self,
        band: str,
        bands: "dict[str, list[int]]",
        gain: int,
        ceiling: int,
        block: int,
        fir_bands: "dict[str, list[list[int]]] | None" = None,
    ) -> None:
        self._bands = {name: _pack(table, [], block) for name, table in bands.items()}
        # Packing takes milliseconds, which would make blocks late if left until a band is chosen.
        for name, (sections, taps) in (fir_bands or {}).items():
            self._bands[name] = _pack(sections, taps, block)
        longest = max([count for _, _, count, _ in self._bands.values()])
        self._history = history = new_block(longest + block)
        self._silence = new_block(block)
        self._volume = limiter.pack(gain, ceiling)
        self.fader = Fader(band)
        self._band = self._bands[band]
        self._at_hand = (self.fader, fastest(biquad).run, fastest(limiter).run, self._volume, block)
        self._fir = (fastest(blocks).push, history, fastest(fir).run, memoryview(history)[1:])

    def choose(self, band: str) -> None:
        """Fade over to a band."""
        self.fader.choose(band)

    def set_volume(self, gain: int, ceiling: int) -> None:
        """Glide to a new gain. The ceiling holds at once."""
        self._volume[limiter.WANTED] = gain
        self._volume[limiter.CEILING] = ceiling

    @micropython.native
    def process(self, source: "Block", target: "array[int]") -> None:
        """Shape one block of Q15 samples. `target` may be `source`."""
        fader, recurse, limit, volume, block = self._at_hand
        fading = fader.busy
        if fading and fader.advance():
            self._start(fader.current)
        sections, taps, count, layout = self._band
        if sections is not None:
            recurse(sections, source, target, block)
            source = target
        if taps is not None:
            push, history, convolve, reach = self._fir
            push(history, source, count, block)
            convolve(reach, taps, target, layout)
        if fading:
            crossfade(target, self._silence, target, fader)
        limit(target, target, volume, block)

    def _start(self, name: str) -> None:
        """Change to a band, at rest."""
        self._band = self._bands[name]
        if self._band[0] is not None:
            biquad.rest(self._band[0])
        history = self._history
        blocks.subtract(history, history, history, len(history))  # zeroes it, in a kernel's time
