"""Loops over the bins of the spectrum in which the mains is looked for. Powers are Q14.

Reference: `biohush_host.dsp.reference.hum_search`.
"""

import micropython

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32

KNOWN_DIGEST = 19663


@micropython.viper
def peak(power: ptr32, first: int, last: int) -> int:
    """The lowest of the bins, from `first` to `last`, with the most power."""
    highest = -1
    for index in range(first, last + 1):
        if power[index] > highest:
            highest = power[index]
            first = index
    return first


@micropython.viper
def blend(average: ptr32, power: ptr32, bins: int):
    """Move an average an eighth of the way to a new spectrum."""
    for index in range(bins):
        average[index] = ((power[index] - average[index]) >> 3) + average[index]


@micropython.viper
def replace(average: ptr32, power: ptr32, bins: int, floor: int):
    """Take a new spectrum as the average, but with no bin below `floor`."""
    for index in range(bins):
        average[index] = power[index] if power[index] > floor else floor


def passes() -> bool:
    average = noise(1, 8, 14)
    replace(average, noise(2, 8, 14), 8, 200)
    blend(average, noise(3, 8, 10), 8)
    return digest(average, [peak(average, 1, 6)]) == KNOWN_DIGEST
