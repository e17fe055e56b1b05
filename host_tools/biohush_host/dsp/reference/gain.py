"""Exact integer model of the output gain."""

import numpy as np

from biohush_host.dsp.samples import Samples


def amplify(samples: Samples, hundredths: int) -> Samples:
    """The factor is rounded to 512ths, and the result to the nearest count, halves upwards."""
    factor = (1024 * hundredths + 100) // 200
    return np.clip((2 * samples * factor + 512) // 1024, -32768, 32767)
