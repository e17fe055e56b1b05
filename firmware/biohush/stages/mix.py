"""Carry out a fader's decision."""

from biohush.kernels import blocks
from biohush.stages.fader import FULL, Fader

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.stages.canceller import Block

_SHARE_A_LEVEL = (1 << blocks.BLEND_BITS) // FULL


def crossfade(target: "Block", other: "Block", fader: Fader) -> None:
    """Keep the fader's share of `target` and fill up with `other`, in blocks of at most 16."""
    count = len(target)
    slope = fader.slope * _SHARE_A_LEVEL // count
    blocks.blend(target, other, fader.before * _SHARE_A_LEVEL, slope, count)
