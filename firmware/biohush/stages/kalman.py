"""Our noise canceller: it filters sample by sample, and learns frequency by frequency.

Filtering in time adds no delay. Learning in frequency gives every band its own Kalman gain, which
in effect whitens the noise and ignores the heart, at a fraction of a full Kalman filter's cost.
"""

from array import array

from biohush.kernels import blocks, fastest, fft, fir, kalman
from biohush.kernels.samples import new_block
from biohush.stages.canceller import PARTS, Canceller, restoring

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.settings import Tables
    from biohush.stages.canceller import Block, Calls

_TAP_BITS = 12


def kalman_canceller(design: "Tables", chest: "Block", ambient: "Block") -> Canceller:
    """`design` comes from `biohush_host.design.kalman`. Blocks are an eighth of its frame.

    The chest signal waits a little at the end of `line`, in case the noise reached it first. Then
    it is cleaned in place, and slides on as the frame of errors from which the filter learns.
    """
    push, subtract = fastest(blocks).push, fastest(blocks).subtract
    block, frame = len(chest), len(design["error_window"])
    if 2 * PARTS * block != frame:
        raise ValueError("this canceller takes blocks of %d samples" % (frame // PARTS // 2))
    line, heard = new_block(frame + design["delay"]), new_block(frame)
    taps, estimate = new_block(len(design["shares"])), new_block(block)
    cleaned = memoryview(line)[frame - block : frame]
    reach = memoryview(heard)[1 - block - len(taps) :]
    cancelling: Calls = [
        (push, line, chest, len(line) - block, block),
        (push, heard, ambient, frame - block, block),
        (fastest(fir).run, reach, taps, estimate, fir.layout(block, len(taps), _TAP_BITS)),
        (subtract, cleaned, estimate, cleaned, block),
    ]
    parts, forgetting = _learning(design, heard, line, taps)
    return Canceller(cleaned, [cancelling + part for part in parts], cancelling, forgetting)


def _learning(
    design: "Tables", heard: "Block", errors: "Block", taps: "array[int]"
) -> "tuple[list[Calls], Calls]":
    """One update of the taps from a frame, in parts of like cost; and the calls to forget."""
    transform, gain = fastest(fft), fastest(kalman)
    bins = len(heard) // 2
    levels = len(bin(bins)) - len("0b1")
    count = bins // kalman.BINS_A_BAND
    forward, inverse = array("i", design["forward"]), array("i", design["inverse"])
    order = array("i", [count] + [8 * index for index in design["order"]])
    spectrum, step = new_block(len(heard)), new_block(len(heard))
    bands = kalman.new_bands(count, design["first_doubt"])
    weights = array("i", [word for share in design["shares"] for word in (0, share)])
    parts: list[Calls] = [
        [
            (transform.fold, errors, array("i", design["error_window"]), step, bins),
            (transform.fold, heard, array("i", [design["window"]] * len(heard)), spectrum, bins),
            (transform.forward, spectrum, forward, bins, levels),
        ],
        [
            (transform.forward, step, forward, bins, levels),
            (gain.correlate, spectrum, step, order, bands),
        ],
        [
            (gain.reconsider, bands, count, design["band_alarm"], design["mean_alarm"]),
            (gain.weigh, bands, count, design["least_doubt"], design["power_floor"]),
            (gain.scale, step, memoryview(order)[1:], bands, count),
        ],
        [
            (transform.inverse, step, inverse, bins, levels),
            (gain.adapt, step, weights, taps, len(taps)),
        ],
    ]
    return parts, restoring(taps, weights, bands)
