"""Synthesis and analysis: from a few harmonics' phasors to a frame of samples, and back.

A basis holds, for each harmonic, a frame of pairs of a Q14 cosine and sine. A phasor is the weight
of the cosines and that of the sines, in counts with 4 fractional bits. Phases are in turns, Q28. A
frame is a power of two from 2 to 256 samples, and there is at least one harmonic.

Reference: `biohush_host.dsp.reference.hum`.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from viper import ptr32

# A phase's top bits choose an entry of the sine table, and the next say how far on from it.
_TURN_BITS = const(28)
_TABLE_BITS = const(8)
_PART_BITS = const(10)
_TURN_MASK = const((1 << _TURN_BITS) - 1)
_ENTRY_SHIFT = const(_TURN_BITS - _TABLE_BITS)
_ENTRY_MASK = const((1 << _TABLE_BITS) - 1)
QUARTER_TURN = const(1 << _TABLE_BITS - 2)  # in entries

# The bits that are dropped, so that products and their sums fit.
_PHASOR_SHIFT = const(3)
_TERM_SHIFT = const(11)  # the rest of a sine's 14
_PRODUCT_SHIFT = const(8)

# The words of a layout.
PHASE = const(0)
STEP = const(1)  # the phase's advance in a sample
HARMONICS = const(2)
COUNT = const(3)
COUNT_BITS = const(4)
POSITION = const(5)  # of the block in its frame
BLOCK = const(6)

KNOWN_DIGEST = 51657


def new_layout(count: int) -> "array[int]":
    """For frames of one block of `count` samples. The caller sets PHASE, STEP and HARMONICS."""
    bits = 0
    while 1 << bits < count:
        bits += 1
    return array("i", (0, 0, 0, count, bits, 0, count))


@micropython.viper
def oscillate(basis: ptr32, sine: ptr32, layout: ptr32):
    """Fill a basis, interpolating in one turn of 257 sines. Seven Q28 phases fit 31 bits."""
    for harmonic in range(1, layout[HARMONICS] + 1):
        # A harmonic's phase and step are multiples of the fundamental's.
        angle = layout[PHASE] * harmonic
        stride = layout[STEP] * harmonic & _TURN_MASK
        end = int(basis) + 8 * layout[COUNT]
        while int(basis) != end:
            angle &= _TURN_MASK
            # Go `part` of the way from one entry to the next. The cosine is a quarter turn ahead.
            part = (angle >> (_ENTRY_SHIFT - _PART_BITS)) & ((1 << _PART_BITS) - 1)
            near = ptr32(int(sine) + 4 * (((angle >> _ENTRY_SHIFT) + QUARTER_TURN) & _ENTRY_MASK))
            basis[0] = ((near[1] - near[0]) * part >> _PART_BITS) + near[0]
            near = ptr32(int(sine) + 4 * (angle >> _ENTRY_SHIFT))
            basis[1] = ((near[1] - near[0]) * part >> _PART_BITS) + near[0]
            angle += stride
            basis = ptr32(int(basis) + 8)


@micropython.viper
def silence(wave: ptr32, layout: ptr32):
    end = int(wave) + 4 * layout[COUNT]
    while int(wave) != end:
        wave[0] = 0
        wave[1] = 0
        wave = ptr32(int(wave) + 8)


@micropython.viper
def synthesise(basis: ptr32, wave: ptr32, phasors: ptr32, layout: ptr32):
    """Add the harmonics to `wave`, with 4 fractional bits.

    Phasors are within 2**19, and lose 3 bits. As |cos| + |sin| < 1.42, a term is under 2**30.6.
    """
    first = wave
    end = int(wave) + 4 * layout[COUNT]
    for harmonic in range(layout[HARMONICS]):
        # Round this harmonic's two weights, then add its wave to the frame, two samples at once.
        real = (phasors[2 * harmonic] + (1 << _PHASOR_SHIFT - 1)) >> _PHASOR_SHIFT
        imaginary = (phasors[2 * harmonic + 1] + (1 << _PHASOR_SHIFT - 1)) >> _PHASOR_SHIFT
        wave = first
        while int(wave) != end:
            wave[0] = ((basis[0] * real + basis[1] * imaginary) >> _TERM_SHIFT) + wave[0]
            wave[1] = ((basis[2] * real + basis[3] * imaginary) >> _TERM_SHIFT) + wave[1]
            basis = ptr32(int(basis) + 16)
            wave = ptr32(int(wave) + 8)


@micropython.viper
def subtract(wave: ptr32, source: ptr32, target: ptr32, layout: ptr32):
    """Take a block of `wave` from `source`. The saturated residual goes to `wave` and `target`."""
    wave = ptr32(int(wave) + 4 * layout[POSITION])
    end = int(wave) + 4 * layout[BLOCK]
    while int(wave) != end:
        residual = source[0] - ((wave[0] + 8) >> 4)
        if ((residual >> 15) + 1) >> 1:
            residual = 32767 if residual > 0 else -32768
        wave[0] = residual
        target[0] = residual
        wave = ptr32(int(wave) + 4)
        source = ptr32(int(source) + 4)
        target = ptr32(int(target) + 4)


@micropython.viper
def taper(samples: ptr32, window: ptr32, layout: ptr32):
    """Remove the mean and apply a Q14 window, in place. The results are within 2**16."""
    first = samples
    end = int(samples) + 4 * layout[COUNT]
    total = 0
    while int(samples) != end:
        total = samples[0] + samples[1] + total
        samples = ptr32(int(samples) + 8)
    mean = total >> layout[COUNT_BITS]
    samples = first
    while int(samples) != end:
        samples[0] = (samples[0] - mean) * window[0] >> 14
        samples[1] = (samples[1] - mean) * window[1] >> 14
        samples = ptr32(int(samples) + 8)
        window = ptr32(int(window) + 8)


@micropython.viper
def project(basis: ptr32, samples: ptr32, phasors: ptr32, layout: ptr32):
    """Correlate a Hann-windowed frame with the basis. Up to 256 terms of 2**22 fit each sum."""
    first = samples
    end = int(samples) + 4 * layout[COUNT]
    for harmonic in range(layout[HARMONICS]):
        # Multiply the frame by this harmonic's cosine and by its sine, two samples at once.
        real = 0
        imaginary = 0
        samples = first
        while int(samples) != end:
            real = (
                (basis[0] * samples[0] >> _PRODUCT_SHIFT)
                + (basis[2] * samples[1] >> _PRODUCT_SHIFT)
                + real
            )
            imaginary = (
                (basis[1] * samples[0] >> _PRODUCT_SHIFT)
                + (basis[3] * samples[1] >> _PRODUCT_SHIFT)
                + imaginary
            )
            basis = ptr32(int(basis) + 16)
            samples = ptr32(int(samples) + 8)
        # The mean product is a quarter of the amplitude: half for a sine's mean square, and half
        # for the window. With 6 of the sine's fractional bits left, that is the amplitude in Q4.
        phasors[2 * harmonic] = real >> layout[COUNT_BITS]
        phasors[2 * harmonic + 1] = imaginary >> layout[COUNT_BITS]


def passes(
    oscillate: "Callable[..., None]" = oscillate,
    synthesise: "Callable[..., None]" = synthesise,
    project: "Callable[..., None]" = project,
) -> bool:
    """Whether the kernels give the known answer, with a ramp in place of the sines."""
    sine, layout = array("i", range(-16384, 16385, 128)), new_layout(4)
    layout[PHASE], layout[STEP], layout[HARMONICS] = 200_000_000, 30_000_001, 2
    basis, wave = array("i", [0] * 16), array("i", range(4))
    samples, phasors = noise(2, 4, 16), noise(3, 4, 16)
    oscillate(basis, sine, layout)
    silence(wave, layout)
    synthesise(basis, wave, phasors, layout)
    subtract(wave, samples, samples, layout)
    taper(wave, noise(1, 4, 14), layout)
    project(basis, wave, phasors, layout)
    return digest(samples, phasors) == KNOWN_DIGEST
