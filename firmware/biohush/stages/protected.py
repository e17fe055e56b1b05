"""The default noise canceller: the Kalman filter of `stages.kalman`, kept from cancelling the body.

    chest ──┬──► 1 ms delay ───────────────────► (−) ──► output
            └──► leak filter ──┐                  │
    ambient ────────────────► (−) ──► noise filter

This is a generalised sidelobe canceller with an adaptive blocking filter (Hoshuyama, Sugiyama and
Hirano, 1999). Both filters learn from the same cross-spectrum, and a frame updates at most one of
them, so the second filter needs no transforms of its own.
"""

import micropython

from biohush.kernels import blocks, calls, crosstalk, fastest, fir, kalman
from biohush.kernels.crosstalk import AMBIENT_METER, LEAK_TAPS, WANTED_DEPTH, classify
from biohush.kernels.samples import new_block
from biohush.stages.canceller import Canceller, restoring
from biohush.stages.kalman import TAP_BITS, NoiseFilter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from biohush.kernels.calls import Calls
    from biohush.settings import Tables
    from biohush.stages.canceller import Block

_NEVER = 4096  # a threshold of coherence that no band can pass


def protected_canceller(design: "Tables", chest: "Block", ambient: "Block") -> Canceller:
    """`design` is the Kalman canceller's tables, overlaid with their `protection`."""
    push, subtract = fastest(blocks).push, fastest(crosstalk).subtract
    block, frame = len(chest), len(design["error_window"])
    errors, recent = new_block(frame), new_block(LEAK_TAPS + block)
    noise, state = NoiseFilter(design, errors, block), crosstalk.new_state()
    count, estimate = len(noise.bands) // kalman.RECORD, noise.estimate
    taps, weights = new_block(LEAK_TAPS), new_block(LEAK_TAPS)
    bands = kalman.new_bands(count, design["first_leak_doubt"])

    layout = fir.layout(block, LEAK_TAPS, TAP_BITS)
    reach = calls.latest(recent, LEAK_TAPS + block - 1)
    delayed, meter = calls.latest(recent, block, design["delay"]), calls.word(state, AMBIENT_METER)
    cancelling: Calls = [
        # Take the body's leak out of the ambient signal.
        (push, recent, chest, LEAK_TAPS, block),
        (fastest(fir).run, reach, taps, estimate, layout),
        (push, noise.ambient, ambient, frame - block, block),
        (subtract, calls.latest(noise.ambient, block), estimate, meter, block),
        # Take the noise that is left out of the chest signal.
        noise.filtering,
        (push, errors, delayed, frame - block, block),
        (subtract, calls.latest(errors, block), estimate, state, block),
    ]
    resetting = noise.resetting + restoring(taps, weights, bands, state)

    # The noise filter's trends show which microphone leads, so they follow every frame.
    tracking: Calls = [(fastest(kalman).detect_change, noise.bands, count, _NEVER, _NEVER)]
    exchanging: Calls = [(crosstalk.exchange, noise.bands, bands, count, design["leak_caution"])]
    masking: Calls = [(crosstalk.mask_bands, noise.bands, state, count, design["window_ratio"])]
    weighing: dict[int, Calls] = {
        crosstalk.UNSURE: tracking,
        crosstalk.NOISE: noise.weighing(noise.bands, masking),
        crosstalk.BODY: tracking + exchanging + noise.weighing(bands, []),
        crosstalk.DIVERGED: [],
    }
    adapting: dict[int, Calls] = {
        crosstalk.UNSURE: [],
        crosstalk.NOISE: noise.adapting,
        crosstalk.BODY: [noise.inverting, (crosstalk.adapt, weights, taps, noise.step, frame // 2)],
        crosstalk.DIVERGED: resetting,
    }
    source, switch = new_block(1), fastest(calls).switch
    learning: list[Calls] = [
        noise.transforming,
        noise.correlating + [(_find_source, source, state, noise.bands)],
        [switch(source, weighing)],
        [switch(source, adapting)],
    ]
    return Canceller(estimate, cancelling, learning, [], resetting, calls.word(state, WANTED_DEPTH))


@micropython.native
def _find_source(source: "array[int]", state: "array[int]", bands: "array[int]") -> None:
    """The source that dominates a frame chooses the last two parts of its update."""
    source[0] = classify(state, bands)
