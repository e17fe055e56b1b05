"""The four-method comparison of Jatupaiboon (2010), with our canceller beside it.

The thesis's recordings are not available, so the heart and the noises are synthetic. Its path (a
low-pass at 3 kHz) and its input SNR are kept. It gives no level: here the peak is 0.8.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import signal

from biohush_host.apps.stethoscope import floating, synthetic
from biohush_host.apps.stethoscope.design.kalman import DELAY
from biohush_host.apps.stethoscope.synthetic import RATE_HZ
from biohush_host.dsp.samples import Floats
from biohush_host.job import Job
from biohush_host.targets import open_target

SECONDS = 12
SETTLE_S = 2
PEAK = 0.8
INPUT_SNR_DB = 5.69
PATH = signal.firwin(15, 3000, fs=RATE_HZ)
FULL_SCALE = 2**15

NOISES: dict[str, Callable[[int, np.random.Generator], Floats]] = {
    "white": lambda count, rng: rng.normal(size=count),
    "voice": synthetic.voice,
    "room": synthetic.room,
}
PUBLISHED_DB = {
    "input": INPUT_SNR_DB,
    "LMS": 16.44,
    "NLMS": 16.67,
    "subband LMS": 16.35,
    "subband NLMS": 18.04,
}


def table() -> str:
    """Output SNR in dB, as Markdown."""
    results = measure()
    lines = [
        f"| SNR, dB | {' | '.join(NOISES)} | mean | published |",
        "|---" * (len(NOISES) + 3) + "|",
    ]
    for method, snrs_db in results.items():
        cells = [f"{snr_db:.1f}" for snr_db in (*snrs_db, np.mean(snrs_db))]
        lines.append(f"| {method} | {' | '.join(cells)} | {PUBLISHED_DB.get(method, '')} |")
    return "\n".join(lines)


def measure() -> dict[str, list[float]]:
    """Each method's output SNR in each noise."""
    results: dict[str, list[float]] = {}
    for seed, noise in enumerate(NOISES.values()):
        for method, output, wanted in _outputs(*_scene(noise, np.random.default_rng(seed))):
            settled = slice(SETTLE_S * RATE_HZ, None)
            ratio = wanted[settled].var() / (output - wanted)[settled].var()
            results.setdefault(method, []).append(float(10 * np.log10(ratio)))
    return results


def _scene(
    noise: Callable[[int, np.random.Generator], Floats], rng: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """The heart, the chest signal and the ambient signal."""
    count = SECONDS * RATE_HZ
    heart, ambient = synthetic.heart(count, rng), noise(count, rng)
    leak = signal.lfilter(PATH, 1, ambient)
    gain = heart.std() / leak.std() * 10 ** (-INPUT_SNR_DB / 20)
    chest, ambient = heart + gain * leak, gain * ambient
    scale = PEAK / max(abs(chest).max(), abs(ambient).max())
    return scale * heart, scale * chest, scale * ambient


def _outputs(heart: Floats, chest: Floats, ambient: Floats) -> Iterator[tuple[str, Floats, Floats]]:
    """Each method's name, its output, and the heart sound as it should appear there."""
    yield "input", chest, heart
    yield "LMS", floating.lms(chest, ambient), heart
    yield "NLMS", floating.nlms(chest, ambient), heart
    yield "subband LMS", floating.subband_lms(chest, ambient), heart
    yield "subband NLMS", floating.subband_nlms(chest, ambient), heart
    passed = _integer("off", heart, 0 * heart)
    yield "`cancel=lms`", _integer("lms", chest, ambient), passed
    yield "`cancel=nlms`", _integer("nlms", chest, ambient), passed
    yield "`cancel=auto`", _integer("auto", chest, ambient)[DELAY:], passed[:-DELAY]


def _integer(cancel: str, chest: Floats, ambient: Floats) -> Floats:
    """The firmware's exact model, from 12-bit input to 12-bit output."""
    job = Job.create("stethoscope", {"cancel": cancel, "band": "off", "limit": "-1"})
    samples = synthetic.adc(FULL_SCALE * np.column_stack((chest, ambient)))
    return np.asarray(open_target("reference").run_all(job, samples).output / FULL_SCALE)
