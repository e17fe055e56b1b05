"""A noise canceller that filters in the time domain, and adapts in the frequency domain.

Filtering in time adds no delay. Adapting in frequency gives every band its own Kalman gain, which
in effect whitens the noise and ignores the heart, at a fraction of a full Kalman filter's cost.
"""

from array import array

from biohush.kernels import blocks, calls, fastest, fft, fir, kalman
from biohush.kernels.samples import new_block
from biohush.stages.canceller import PARTS, Canceller, restoring
from biohush.stages.integers import words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.kernels.calls import Calls
    from biohush.settings import Tables
    from biohush.stages.canceller import Block

TAP_BITS = 12
_BIN_BYTES = 8  # a real and an imaginary word
_FIRST_BIN = 1  # the word of the bins' order that follows the number of bands


class NoiseFilter:
    """The filter from the ambient signal to the chest's noise, with the calls that adapt it.

    `design` comes from `biohush_host.apps.stethoscope.design.kalman`. The caller keeps the latest
    frame of its input in `ambient`, and of the filter's error at the start of `errors`. One
    update has four parts of like cost: `transforming` and `correlating` take the cross-spectrum,
    `weighing` turns that into a step, and `adapting` applies the step to the taps.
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
        order = array("i", [count] + [_BIN_BYTES * index for index in design["order"]])
        weights = array("i", [word for share in design["shares"] for word in (0, share)])
        taps, spectrum = new_block(len(design["shares"])), new_block(frame)
        self.ambient = ambient = new_block(frame)
        self.step = step = new_block(frame)
        self.bands = bands = kalman.new_bands(count, design["first_doubt"])
        self.estimate = new_block(block)
        self._design, self._order = design, calls.word(order, _FIRST_BIN)

        reach = calls.latest(ambient, len(taps) + block - 1)
        layout = fir.layout(block, len(taps), TAP_BITS)
        self.filtering = (fastest(fir).run, reach, taps, self.estimate, layout)
        self.inverting = (transform.inverse, step, inverse, bins, levels)
        self.resetting = restoring(taps, weights, bands)
        self.transforming: Calls = [
            (transform.fold, errors, words(design["error_window"]), step, bins),
            (transform.fold, ambient, _ambient_window(design, frame), spectrum, bins),
            (transform.forward, spectrum, forward, bins, levels),
        ]
        self.correlating: Calls = [
            (transform.forward, step, forward, bins, levels),
            (gain.correlate, spectrum, step, order, bands),
        ]
        self.adapting: Calls = [self.inverting, (gain.adapt, step, weights, taps, len(taps))]

    def weighing(self, bands: "array[int]", masking: "Calls") -> "Calls":
        """The calls that turn the cross-spectrum into a step, by the Kalman gains of `bands`.

        `masking` comes after the gains are found and before they are used, so it may zero some.
        """
        gain, design, count = fastest(kalman), self._design, len(bands) // kalman.RECORD
        finding: Calls = [
            (gain.detect_change, bands, count, design["band_alarm"], design["mean_alarm"]),
            (gain.update_gain, bands, count, design["least_doubt"], design["power_floor"]),
        ]
        return finding + masking + [(gain.scale, self.step, self._order, bands, count)]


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
    cleaned = calls.latest(line, block, design["delay"])
    cancelling: Calls = [
        (push, line, chest, len(line) - block, block),
        (push, noise.ambient, ambient, frame - block, block),
        noise.filtering,
        (subtract, cleaned, noise.estimate, cleaned, block),
    ]
    weighing = noise.weighing(noise.bands, [])
    learning = [noise.transforming, noise.correlating, weighing, noise.adapting]
    return Canceller(cleaned, cancelling, learning, [], noise.resetting)
