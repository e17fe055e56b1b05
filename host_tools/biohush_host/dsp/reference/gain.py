"""Exact integer model of the output gain."""

import numpy as np

from biohush_host.dsp.samples import Samples

ONE = 512


def amplify(samples: Samples, hundredths: int) -> Samples:
    """The factor is rounded to 512ths, and the result to the nearest count, halves upwards."""
    factor = (2 * ONE * hundredths + 100) // 200
    return np.clip((2 * samples * factor + ONE) // (2 * ONE), -32768, 32767)
