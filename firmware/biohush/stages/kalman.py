"""A noise canceller that filters in the time domain, and adapts in the frequency domain.

Filtering in time adds no delay. Adapting in frequency gives every band its own Kalman gain, which
in effect whitens the noise and ignores the heart, at a fraction of a full Kalman filter's cost.
"""

from array import array

from biohush.kernels import blocks, fastest, fft, fir, kalman
from biohush.kernels.samples import new_block
from biohush.stages.canceller import PARTS, Canceller, restoring
from biohush.stages.integers import words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.kernels.calls import Calls
    from biohush.settings import Tables
    from biohush.stages.canceller import Block

TAP_BITS = 12


class NoiseFilter:
    """The filter from the ambient signal to the chest's noise, with the calls that adapt it.

    `design` comes from `biohush_host.apps.stethoscope.design.kalman`. The caller keeps the latest
    frame of its input in `ambient`, and of the filter's error at the start of `errors`. One
    update is the four lists of `parts`, of like cost: two take the spectra, one finds the step and
    the last applies it.
    """

    def __init__(self, design: "Tables", errors: "Block", block: int) -> None:
        frame = len(design["error_window"])
        if 2 * PARTS * block != frame:
            raise ValueError("this canceller takes blocks of %d samples" % (frame // PARTS // 2))
        transform, gain = fastest(fft), fastest(kalman)
        bins = frame // 2
        levels = len(bin(bins)) - len("0b1")
        count = bins // kalman.BINS_A_BAND
        forward, inverse = words(design["forward"]), words(design["inverse"])
        order = array("i", [count] + [8 * index for index in design["order"]])
        weights = array("i", [word for share in design["shares"] for word in (0, share)])
        taps, spectrum = new_block(len(design["shares"])), new_block(frame)
        self.ambient = ambient = new_block(frame)
        self.step = step = new_block(frame)
        self.bands = bands = kalman.new_bands(count, design["first_doubt"])
        self.estimate = new_block(block)
        self._design, self._order = design, memoryview(order)[1:]

        reach = memoryview(ambient)[1 - block - len(taps) :]
        layout = fir.layout(block, len(taps), TAP_BITS)
        self.filtering = (fastest(fir).run, reach, taps, self.estimate, layout)
        self.inverting = (transform.inverse, step, inverse, bins, levels)
        self.resetting = restoring(taps, weights, bands)
        self.parts: list[Calls] = [
            [
                (transform.fold, errors, words(design["error_window"]), step, bins),
                (transform.fold, ambient, _ambient_window(design, frame), spectrum, bins),
                (transform.forward, spectrum, forward, bins, levels),
            ],
            [
                (transform.forward, step, forward, bins, levels),
                (gain.correlate, spectrum, step, order, bands),
            ],
            self.gain_calls(bands),
            [self.inverting, (gain.adapt, step, weights, taps, len(taps))],
        ]

    def gain_calls(self, bands: "array[int]") -> "Calls":
        """The calls that turn the cross-spectrum into a step, by the Kalman gains of `bands`."""
        gain, design, count = fastest(kalman), self._design, len(bands) // kalman.RECORD
        return [
            (gain.detect_change, bands, count, design["band_alarm"], design["mean_alarm"]),
            (gain.update_gain, bands, count, design["least_doubt"], design["power_floor"]),
            (gain.scale, self.step, self._order, bands, count),
        ]


def _ambient_window(design: "Tables", frame: int) -> "array[int]":
    """A trapezium, whose sloping sides keep a loud tone out of the other bands' powers."""
    peak, (rise, fall) = design["window"], design.get("tapers", (1, 1))
    sides = (min(peak, peak * (i + 1) // rise, peak * (frame - i) // fall) for i in range(frame))
    return array("i", sides)


def kalman_canceller(design: "Tables", chest: "Block", ambient: "Block") -> Canceller:
    """The noise filter alone, learning from every frame. Blocks are an eighth of a frame.

    The chest signal waits a little at the end of `line`, in case the noise reached it first. Then
    it is cleaned in place, and slides on as the frame of errors from which the filter learns.
    """
    push, subtract = fastest(blocks).push, fastest(blocks).subtract
    block, frame = len(chest), len(design["error_window"])
    line = new_block(frame + design["delay"])
    noise = NoiseFilter(design, line, block)
    cleaned = memoryview(line)[frame - block : frame]
    cancelling: Calls = [
        (push, line, chest, len(line) - block, block),
        (push, noise.ambient, ambient, frame - block, block),
        noise.filtering,
        (subtract, cleaned, noise.estimate, cleaned, block),
    ]
    return Canceller(cleaned, cancelling, noise.parts, [], noise.resetting)
