"""Carry out a fader's decision."""

from biohush.kernels import blocks
from biohush.stages.fader import FULL, Fader

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.stages.canceller import Block

_SHARE_A_LEVEL = (1 << blocks.BLEND_BITS) // FULL


def crossfade(source: "Block", other: "Block", target: "Block", fader: Fader) -> None:
    """Take the fader's share of `source` and fill up with `other`, in blocks of at most 16."""
    count = len(target)
    slope = fader.slope * _SHARE_A_LEVEL // count
    blocks.blend(source, other, target, fader.before * _SHARE_A_LEVEL, slope, count)
    fader.moving[0] = fader.busy
