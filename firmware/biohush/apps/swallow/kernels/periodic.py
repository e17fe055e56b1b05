"""Telling interference from muscle. Muscle is noise; a buzz, a tone and a stimulator all repeat.

Samples are Q15 at 1 kHz, in blocks of 16. `recall` takes the latest 64 to 128 of them out of a
ring, scaled to at most 2**11, so that twice a sum of their squares fits 2**30. The other kernels
judge that stretch.

Reference: `biohush_host.apps.swallow.reference.emg_meter`.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32

_BLOCK = const(16)  # as in `biohush.apps.swallow.spec`
RING = const(128)  # samples. One more word holds the place of the oldest

# Any period up to 32 samples has a multiple among these lags. Muscle has forgotten itself by the
# shortest, and beyond the longest its motor units fire again.
_SHORTEST_LAG = const(13)
_LONGEST_LAG = const(32)
_SLOW_LAG = const(3)  # in which a slower wave has hardly moved
_COMBED_FROM = const(_BLOCK + 37)  # hum may begin within the first block, and the combs take 37

KNOWN_DIGEST = 16099


@micropython.viper
def remember(ring: ptr32, x: ptr32):
    """Put the block `x` in the ring."""
    at = ring[RING]
    ring[RING] = (at + _BLOCK) & (RING - 1)
    for n in range(_BLOCK):
        ring[at + n] = x[n]


@micropython.viper
def recall(ring: ptr32, x: ptr32, count: int) -> int:
    """Fill `x` with the last `count` samples, scaled, and return twice their sum of squares."""
    start = ring[RING] + RING - count
    largest = shift = energy = 0
    for n in range(count):
        value = ring[(start + n) & (RING - 1)]
        x[n] = value
        largest |= value if value > 0 else 0 - value
    while largest >> shift >= 1 << 11:
        shift += 1
    for n in range(count):
        value = x[n] >> shift
        x[n] = value
        energy += 2 * value * value
    return energy


@micropython.viper
def correlation(x: ptr32, count: int, energy: int) -> int:
    """The highest autocorrelation, in 64ths."""
    best = 0
    for lag in range(1, _LONGEST_LAG + 1):
        # `energy` is that of the two stretches compared, each of which a longer lag shortens.
        first = x[lag - 1]
        last = x[count - lag]
        energy -= first * first + last * last
        if lag >= _SHORTEST_LAG or lag == _SLOW_LAG:
            product = 0
            for n in range(lag, count):
                product += x[n] * x[n - lag]
            if product > 0:
                match = product // ((energy >> 7) + 1)
                best = match if match > best else best
    return best


@micropython.viper
def is_spikes_or_hums(x: ptr32, count: int, energy: int) -> bool:
    """Whether it is one of two kinds of interference that no single lag matches."""
    size = residue = 0
    for n in range(count):
        size += x[n] if x[n] > 0 else 0 - x[n]
    size //= count
    # A stimulator's spikes are narrower than a sample, so no two are sampled alike. But their mean
    # square is over 3 times their squared mean, where noise's is 1.6 times.
    if 6 * size * size < energy // count:
        return True
    # 50 and 60 Hz together repeat only after 100 ms, but their two combs in series remove both.
    # Noise comes out of those 5.3 times as large.
    for n in range(_COMBED_FROM, count):
        value = 3 * (x[n] - x[n - 20]) - (x[n - 16] - x[n - 36]) - 2 * (x[n - 17] - x[n - 37])
        residue += value if value > 0 else 0 - value
    return 2 * residue < 5 * size * (count - _COMBED_FROM)


def passes() -> bool:
    ring, x = noise(3, RING + 1, 16), noise(2, RING, 16)
    ring[RING] = _BLOCK
    remember(ring, x)
    energy = recall(ring, x, 64)
    found = [energy, correlation(x, 64, energy), is_spikes_or_hums(x, 64, energy)]
    found.append(is_spikes_or_hums(x, 64, 4 * energy))
    return digest(array("i", found), x) == KNOWN_DIGEST
