"""Stretches a front end's rails to full scale, ahead of the app.

A module may stop well inside the ADC's range, above all behind a divider. Once stretched, its
rails are where the trigger's interlock, the ECG's lead-off and the count of clipped samples look.

Reference: `stretched` in `tests/support/front_ends.py`.
"""

from array import array

import micropython

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32

    from biohush.kernels.calls import Calls


def calls(inputs: "list[array[int]]", low: int, high: int) -> "Calls":
    """Make each input read -32768 at `low` and 32752 at `high`, which are 8192 or more apart."""
    line = array("i", [low, (1 << 28) // (high - low)])
    return [(_stretch, samples, line, len(samples)) for samples in inputs]


@micropython.viper
def _stretch(samples: ptr32, line: ptr32, count: int):
    """The slope is Q12 and at most 8, so a product with a 16-bit difference is under 2**31."""
    for n in range(count):
        value = ((samples[n] - line[0]) * line[1] >> 12) - 32768
        samples[n] = 32752 if value > 32752 else (-32768 if value < -32768 else value)


def passes() -> bool:
    samples = noise(1, 8, 16)
    _stretch(*calls([samples], -20000, 9000)[0][1:])
    return digest(samples) == 61446
