"""The published LMS and NLMS noise cancellers."""

from biohush.kernels import blocks, fastest, lms
from biohush.kernels.samples import new_block
from biohush.stages.canceller import PARTS, Canceller, restoring

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from biohush.kernels.calls import Calls
    from biohush.stages.canceller import Block


def lms_canceller(tuning: "Sequence[int]", chest: "Block", ambient: "Block") -> Canceller:
    """`tuning` is the kernel's (rate, delta). Blocks are a multiple of 4 long, and at most 64."""
    push, block = fastest(blocks).push, len(chest)
    rate, delta = tuning
    state, history = lms.pack(block, delta), new_block(lms.TAPS + block)
    cleaned = new_block(block)
    moving: Calls = [(push, history, ambient, lms.TAPS, block), (push, cleaned, chest, 0, block)]
    learning: Calls = [(fastest(lms).run, state, history, cleaned, rate)]
    frozen: Calls = [(fastest(lms).run, state, history, cleaned, 0)]
    return Canceller(cleaned, moving, [learning] * PARTS, frozen, restoring(state, history))
