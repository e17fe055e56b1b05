"""Arguments for every kernel that has a Thumb twin, from silence to the worst that each allows."""

from array import array

import numpy as np

from biohush_host.apps.stethoscope.design import kalman as kalman_design
from biohush_host.job import Job
from support.checked import load
from support.hum_kernel_cases import emg_cases, phasors_cases, spectrum_cases

TABLES = Job.create("stethoscope").tables
KALMAN = kalman_design.tables()


def words(values):
    return array("i", np.asarray(values, dtype=np.int64).ravel().tolist())


def signals(count, seed):
    """Silence, faint and loud noise, both rails, and full-scale square waves."""
    rng, time = np.random.default_rng(seed), np.arange(count)
    yield from (rng.integers(-limit, limit + 1, count) for limit in (0, 40, 3000, 32767))
    yield from (np.full(count, rail) for rail in (-32768, 32767))
    yield from (np.where(time // half % 2, -32768, 32767) for half in (1, 5))


def pairs(count):
    first, second = list(signals(count, 1)), list(signals(count, 2))
    for turn in (0, 3):
        yield from zip(first, second[turn:] + second[:turn], strict=True)


def biquad_cases():
    for table in TABLES["bands"].values():
        sections = load("biohush.kernels.biquad").pack(table)
        for x, count in zip(signals(37, 1), (1, 7, 32, 37, 16, 17, 32, 19), strict=True):
            yield "run", [sections, words(x), words(0 * x), count]


def blocks_cases():
    for x, y in pairs(16):
        yield "subtract", [words(x), words(y), words(0 * x), 16]
        yield "push", [words(x), words(y), 12, 4]
        yield "push", [words(x), words(y), 0, 16]


def crosstalk_cases():
    meter = words([0] * 4)
    for number, (signal, estimate) in enumerate(pairs(16)):
        meter[3] = 32 * (number % 7 < 4)
        yield "subtract", [words(signal), words(estimate), meter, 16]


def fir_cases():
    fir = load("biohush.kernels.fir")
    heaviest = np.r_[np.full(15, 4096), 4095]
    for taps in (heaviest, -heaviest, np.random.default_rng(1).integers(-4000, 4000, 16)):
        for x, shift in zip(signals(23, 1), [1, 12, 15, 12] * 2, strict=True):
            yield "run", [words(x), words(taps), words([0] * 8), fir.layout(8, 16, shift)]


def lms_cases():
    lms = load("biohush.kernels.lms")
    for rate, delta in (TABLES["lms"], TABLES["nlms"]):
        for (chest, ambient), weight in zip(
            pairs(64), [0, lms.MAX_WEIGHT, 9, -lms.MAX_WEIGHT] * 4, strict=True
        ):
            state = lms.pack(64, delta)
            state[: lms.TAPS] = words([weight] * lms.TAPS)
            yield "run", [state, words(np.r_[[0] * lms.TAPS, ambient]), words(chest), rate]


def limiter_cases():
    loudest = TABLES["gains"][-1]
    for gain, wanted, ceiling in (
        (loudest, 130, 29200),
        (loudest, loudest, 1040),
        (130, 4096, 23200),
    ):
        state = load("biohush.apps.stethoscope.kernels.limiter").pack(gain, ceiling)
        state[0] = wanted
        for x in signals(16, 1):
            yield "run", [words(x), words(0 * x), state, 16]


def microphones_cases():
    state = load("biohush.kernels.microphones").pack(16)
    faint = [(np.full(16, level), np.zeros(16)) for level in range(94, 106)]
    for chest, ambient in [*faint, *pairs(16), *faint]:
        yield "admit", [words(ambient), words([0] * 32), words(chest), state]
        yield "check", [words(ambient), words([0] * 16), state]


def learning_cases():
    """Frames through the whole update, with the uncertainty at its greatest and then evolving."""
    kalman = load("biohush.kernels.kalman")
    order = words([16] + [8 * index for index in KALMAN["order"]])
    weights = words(np.column_stack((np.resize([2**22, -(2**22)], 48), KALMAN["shares"])))
    bands = kalman.new_bands(16, 0)
    for ambient, error in pairs(128):
        spectrum, step = words(0 * ambient), words(0 * error)
        for x, frame in ((ambient, spectrum), (error, step)):
            yield "fold", [words(x), words([KALMAN["window"]] * 128), frame, 64]
            yield "forward", [frame, words(KALMAN["forward"]), 64, 6]
        yield "correlate", [spectrum, step, order, bands]
        yield "detect_change", [bands, 16, KALMAN["band_alarm"], KALMAN["mean_alarm"]]
        yield "update_gain", [bands, 16, -6 * 4096, KALMAN["power_floor"]]
        yield "scale", [step, order[1:], bands, 16]
        yield "inverse", [step, words(KALMAN["inverse"]), 64, 6]
        yield "adapt", [step, weights, words([0] * 48), 48]


# By the kernel modules that they call. Arrays carry state from case to case.
CASES = {
    ("biquad",): biquad_cases,
    ("blocks",): blocks_cases,
    ("crosstalk",): crosstalk_cases,
    ("emg",): emg_cases,
    ("fft", "kalman"): learning_cases,
    ("fir",): fir_cases,
    ("limiter",): limiter_cases,
    ("lms",): lms_cases,
    ("microphones",): microphones_cases,
    ("phasors",): phasors_cases,
    ("spectrum",): spectrum_cases,
}
