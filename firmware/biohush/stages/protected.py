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
    cancelling: Calls = [
        (push, recent, chest, LEAK_TAPS, block),
        (fastest(fir).run, memoryview(recent)[1:], taps, estimate, layout),
        (push, noise.ambient, ambient, frame - block, block),
        (
            subtract,
            memoryview(noise.ambient)[-block:],
            estimate,
            memoryview(state)[AMBIENT_METER:],
            block,
        ),
        noise.filtering,
        (push, errors, memoryview(recent)[LEAK_TAPS - design["delay"] :], frame - block, block),
        (subtract, memoryview(errors)[-block:], estimate, state, block),
    ]
    resetting = noise.resetting + restoring(taps, weights, bands, state)

    # The noise filter's trends show which microphone leads, so they follow every frame.
    tracking: Calls = [(fastest(kalman).detect_change, noise.bands, count, _NEVER, _NEVER)]
    exchanging: Calls = [(crosstalk.exchange, noise.bands, bands, count, design["leak_caution"])]
    masking = (crosstalk.mask_bands, noise.bands, state, count, design["window_ratio"])
    noise.parts[2].insert(-1, masking)
    last_parts: dict[int, tuple[Calls, Calls]] = {
        crosstalk.UNSURE: (tracking, []),
        crosstalk.NOISE: (noise.parts[2], noise.parts[3]),
        crosstalk.BODY: (
            tracking + exchanging + noise.gain_calls(bands),
            [noise.inverting, (crosstalk.adapt, weights, taps, noise.step, frame // 2)],
        ),
        crosstalk.DIVERGED: ([], resetting),
    }
    source, switch = new_block(1), fastest(calls).switch
    learning = [noise.parts[0], noise.parts[1] + [(_find_source, source, state, noise.bands)]]
    for part in range(2):
        learning.append([switch(source, [last_parts[kind][part] for kind in sorted(last_parts)])])

    canceller = Canceller(estimate, cancelling, learning, [], resetting)
    canceller.depth = memoryview(state)[WANTED_DEPTH:]
    return canceller


@micropython.native
def _find_source(source: "array[int]", state: "array[int]", bands: "array[int]") -> None:
    """The source that dominates a frame chooses the last two parts of its update."""
    source[0] = classify(state, bands)
