"""What shapes the sound for the ear: a choice of bands, then volume with a limiter."""

from array import array

from micropython import const

from biohush.apps.stethoscope.kernels import limiter
from biohush.kernels import biquad, blocks, calls, fastest, fir
from biohush.kernels.samples import new_block
from biohush.stages.fader import Fader
from biohush.stages.mix import crossfade

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from biohush.kernels.calls import Calls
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
        self._history = new_block(longest + block)
        self._reach = calls.latest(self._history, longest + block - 1)
        self._silence = new_block(block)
        self._volume = limiter.pack(gain, ceiling)
        self.fader = Fader(band)
        self._names = list(self._bands)
        self._chosen = array("i", [self._names.index(band)])

    def calls(self, source: "Block", target: "array[int]") -> "Calls":
        """The calls that shape one block of Q15 samples. `target` may be `source`."""
        lists, fader, block = fastest(calls), self.fader, len(target)
        bands = [self._filtering(self._bands[name], source, target) for name in self._names]
        return [
            lists.when(fader.moving, [(self._fade,)]),
            lists.switch(self._chosen, bands),
            lists.when(fader.moving, [(crossfade, target, self._silence, target, fader)]),
            (fastest(limiter).run, target, target, self._volume, block),
        ]

    def set_volume(self, gain: int, ceiling: int) -> None:
        """Glide to a new gain. The ceiling holds at once."""
        self._volume[limiter.WANTED] = gain
        self._volume[limiter.CEILING] = ceiling

    def _filtering(self, band: "Band", source: "Block", target: "array[int]") -> "Calls":
        sections, taps, count, layout = band
        filtering: Calls = []
        if sections is not None:
            filtering.append((fastest(biquad).run, sections, source, target, len(target)))
            source = target
        if taps is not None:
            filtering.append((fastest(blocks).push, self._history, source, count, len(target)))
            filtering.append((fastest(fir).run, self._reach, taps, target, layout))
        return filtering

    def _fade(self) -> None:
        """Move the fader on. When it changes over, start the new band at rest."""
        if self.fader.advance():
            self._chosen[0] = self._names.index(self.fader.current)
            sections, _, _, _ = self._bands[self.fader.current]
            history = self._history
            if sections is not None:
                biquad.rest(sections)
            blocks.subtract(history, history, history, len(history))  # zeroes it, and quickly
