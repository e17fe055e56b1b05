"""Between a frame of samples and the phasors of a few harmonics.

A basis holds a row of `count` cosines and a row of sines for each harmonic, in Q14. A phasor is
the weight of those two rows, in counts with 4 fractional bits. Phases are in turns, Q28.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32

_TURN_MASK = const((1 << 28) - 1)
_QUARTER_TURN = const(64)  # in entries of the sine table

KNOWN_DIGEST = 53888


@micropython.viper
def oscillate(row: ptr32, sine: ptr32, phase: int, step: int, harmonics: int, count: int):
    """Fill a basis, interpolating in one turn of 257 sines. Seven Q28 phases fit 31 bits."""
    for harmonic in range(1, harmonics + 1):
        angle = phase * harmonic
        stride = step * harmonic
        for n in range(count):
            angle &= _TURN_MASK
            part = (angle >> 10) & 1023
            entry = angle >> 20
            low = sine[entry]
            row[count + n] = low + ((sine[entry + 1] - low) * part >> 10)
            entry = (entry + _QUARTER_TURN) & 255
            low = sine[entry]
            row[n] = low + ((sine[entry + 1] - low) * part >> 10)
            angle += stride
        row = ptr32(int(row) + 8 * count)


@micropython.viper
def synthesise(cosines: ptr32, wave: ptr32, phasors: ptr32, harmonics: int, count: int):
    """Sum the harmonics into `wave`, with 4 fractional bits.

    Phasors are within 2**19, and lose 3 bits. As |cos| + |sin| < 1.42, a term is under 2**30.6.
    """
    for n in range(count):
        wave[n] = 0
    for harmonic in range(harmonics):
        real = (phasors[2 * harmonic] + 4) >> 3
        imaginary = (phasors[2 * harmonic + 1] + 4) >> 3
        sines = ptr32(int(cosines) + 4 * count)
        n = 0
        while n < count:
            wave[n] = wave[n] + ((real * cosines[n] + imaginary * sines[n]) >> 11)
            n += 1
        cosines = ptr32(int(sines) + 4 * count)


@micropython.viper
def subtract(wave: ptr32, source: ptr32, target: ptr32, start: int, count: int):
    """Take `wave[start:]` from `source`, leaving the saturated rest there and in `target`."""
    wave = ptr32(int(wave) + 4 * start)
    for n in range(count):
        rest = source[n] - ((wave[n] + 8) >> 4)
        if rest > 32767:
            rest = 32767
        elif rest < -32768:
            rest = -32768
        wave[n] = rest
        target[n] = rest


@micropython.viper
def taper(samples: ptr32, window: ptr32, count: int):
    """Remove the mean and apply a Q14 window, in place. The results are within 2**16."""
    total = 0
    for n in range(count):
        total += samples[n]
    mean = total // count
    for n in range(count):
        samples[n] = (samples[n] - mean) * window[n] >> 14


@micropython.viper
def project(row: ptr32, samples: ptr32, phasors: ptr32, harmonics: int, count: int):
    """The phasors in a Hann-tapered frame. Up to 256 terms of 2**22 fit the sum."""
    for slot in range(2 * harmonics):
        total = 0
        n = 0
        while n < count:
            total += row[n] * samples[n] >> 8
            n += 1
        phasors[slot] = total // count
        row = ptr32(int(row) + 4 * count)


def passes() -> bool:
    """Whether every kernel gives the known answer, with noise in place of its tables."""
    sine = noise(1, 32, 14)
    for _ in range(3):
        sine.extend(array("i", sine))
    sine.append(0)
    basis, wave = array("i", [0] * 16), array("i", [0] * 4)
    samples, phasors = noise(2, 4, 16), noise(3, 4, 16)
    oscillate(basis, sine, 200_000_000, 30_000_001, 2, 4)
    synthesise(basis, wave, phasors, 2, 4)
    subtract(wave, samples, samples, 0, 4)
    taper(wave, sine, 4)
    project(basis, wave, phasors, 2, 4)
    return digest(samples, phasors) == KNOWN_DIGEST
