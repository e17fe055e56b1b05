"""The start-up tests' constants come from the reference, and the viper kernels reach them."""

import numpy as np
import pytest

from biohush.kernels import known
from biohush_host.apps.stethoscope.design import kalman as kalman_design
from biohush_host.apps.stethoscope.reference import kalman, limiter, microphones, protected
from biohush_host.dsp.reference import biquad, fft, fir, lms
from biohush_host.toolchain.sources import kernel_modules, module_path, read
from support.checked import load


def noise(seed, count, bits):
    return np.array(known.noise(seed, count, bits), dtype=np.int64)


def biquad_answer():
    table = load("biohush.kernels.biquad").KNOWN_TABLE
    return [biquad.Cascade(table).process(noise(1, 32, 16))]


def blocks_answer():
    source = noise(2, 8, 16)
    history = np.r_[noise(1, 12, 16)[8:], source]
    history[:8] = fir.saturate(history[:8] - source)
    mixed = history[:8] + (source - history[:8]) * (100 + 9 * np.arange(1, 9)) // 256
    return [history, mixed]


def crosstalk_answer():
    controller, trend = protected.Controller(), np.zeros((6, 2), dtype=int)
    trend[:2, 0] = 4000, -3000
    chest, sources = noise(1, 16, 16), []
    for seed in (1, 1, 2):
        error = fir.saturate(chest - noise(seed, 16, 16))
        heard = controller.mix(chest, chest, error)
        controller.ambient = 2**26
        sources.append(["unsure", "noise", "body", "diverged"].index(controller.classify(trend)))
    tracked = [controller.chest, controller.error, controller.least_ratio, controller.lead]
    exchanged = noise(3, 4, 16)[[1, 0, 2, 3]] * (1, 16, 1, 1)
    exchanged = [*exchanged, exchanged[0] - exchanged[1] - 12 > controller.band_threshold // 32]
    by_lag = noise(5, 32, 16).reshape(-1, 2).T.ravel()
    taps = fir.rounded(protected.adapted_leak(noise(4, 16, 16)[::-1], by_lag), 11)
    return [error, heard, sources, tracked, exchanged, taps[::-1]]


def fir_answer():
    return [fir.convolve(noise(1, 23, 16), noise(2, 16, 12)[::-1], 10)]


def lms_answer():
    model = lms.LmsCanceller((round(0.005 * 2**37), round(0.005 * 2**22)))
    return [model.process(noise(1, 8, 16), noise(2, 8, 14)), model.weights]


def fft_answer():
    twiddles = kalman_design.twiddles(4)
    frame = fft.fold(noise(1, 8, 16), noise(2, 8, 15))
    spectrum = fft.forward(frame, fft.rotations(twiddles["forward"]))
    return [spectrum.ravel(), fft.inverse(spectrum, fft.rotations(twiddles["inverse"])).ravel()]


def kalman_answer():
    bands = np.reshape(np.argsort(abs(kalman_design.root_angles(8)[-1] - 0.5))[::-1], (2, 4))
    design = kalman_design.tables() | {"band_alarm": 10, "mean_alarm": 5}
    design |= {"first_doubt": -16384, "least_doubt": -77824, "power_floor": 16}
    gains, (weights, shares) = kalman.Gains(2, design), noise(1, 16, 8).reshape(8, 2).T
    for seed in (2, 3):
        step = noise(seed, 16, 12).reshape(8, 2)
        step[bands] = gains.step(noise(4, 16, 14).reshape(8, 2)[bands], step[bands])
        weights = weights + fir.rounded(step[:, 0] * shares, 8)
    taps = fir.rounded(weights, 11)
    return [step.ravel(), taps[::-1]]


def limiter_answer():
    return [limiter.Limiter(9000, 20000).process(noise(1, 16, 15))]


def microphones_answer():
    model, chest = microphones.Microphones(), noise(2, 8, 15)
    *_, sound = model.admit(chest, noise(1, 8, 15))
    chest[3] = -32768
    chest, ambient, clipped = model.admit(chest, noise(3, 8, 15))
    return [ambient, chest, [sound, clipped, model.loudest]]


ANSWERS = {
    "biquad": biquad_answer,
    "blocks": blocks_answer,
    "crosstalk": crosstalk_answer,
    "fft": fft_answer,
    "fir": fir_answer,
    "kalman": kalman_answer,
    "limiter": limiter_answer,
    "lms": lms_answer,
    "microphones": microphones_answer,
}
TESTED = [
    name for name, module in kernel_modules().items() if "def passes" in read(module_path(module))
]


@pytest.mark.parametrize("name", ANSWERS)
def test_the_known_answer_is_the_references(name):
    kernel = load(kernel_modules()[name])
    digest = known.digest(*ANSWERS[name]())
    assert digest == kernel.KNOWN_DIGEST, f"by the reference, {name}'s KNOWN_DIGEST = {digest}"
    assert kernel.passes()


@pytest.mark.parametrize("change", [-1, 1])
def test_the_start_up_test_notices_another_trend_bits(change, monkeypatch):
    kernel = load(kernel_modules()["kalman"])
    monkeypatch.setattr(kernel, "_TREND_BITS", kernel._TREND_BITS + change)
    assert not kernel.passes()


@pytest.mark.parametrize("name", [name for name in TESTED if name not in ANSWERS])
def test_any_other_known_answer_is_the_kernels_own(name, monkeypatch):
    kernel, given = load(kernel_modules()[name]), []

    def digest(*arrays):
        given.append(known.digest(*arrays))
        return given[-1]

    monkeypatch.setattr(kernel, "digest", digest, raising=False)
    assert kernel.passes(), f"{name} now gives the digest {given}"
