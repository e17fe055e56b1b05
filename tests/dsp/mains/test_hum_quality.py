"""What the self-tuning remover achieves, measured on the integer reference. `-s` shows figures."""

import numpy as np
import pytest
import soundfile
from scipy import signal

from biohush_host.dsp.design.mains import band_stop, tables
from biohush_host.dsp.reference.hum import HumRemover
from support.hum_signals import BLOCK, clean, digitised, ecg, emg, hum, line_db, snr_db

RATE_HZ, SECONDS = 500, 12
TIME = np.arange(RATE_HZ * SECONDS) / RATE_HZ
ECG = ecg(RATE_HZ, SECONDS, 1)


@pytest.mark.parametrize(("kind", "count", "least_db"), [("ecg", 7, 30), ("emg", 2, 15)])
def test_scenes(data, kind, count, least_db):
    figures = {}
    for path in sorted(data.glob(f"scenes/{kind}-*.input.wav")):
        samples, rate_hz = soundfile.read(path, dtype="int16")
        wanted = soundfile.read(str(path).replace(".input", ".clean"), dtype="int16")[0]
        output = clean(samples, rate_hz).output
        figures[path.name] = round(float(snr_db(wanted, output, rate_hz)), 1)
    print(figures)
    assert len(figures) == count and min(figures.values()) >= least_db


@pytest.mark.parametrize(("name", "hz"), [("ecg50hz.dat", 50), ("202", 60), ("s0010_re", 50)])
def test_real_hum_ends_near_its_neighbours(data, name, hz):
    path = data / "recordings/ecg" / name
    if path.suffix:
        samples, rate_hz = np.loadtxt(path), 1000
    else:
        record = pytest.importorskip("wfdb").rdrecord(
            path, channels=[0], sampto=21_600 if name == "202" else None
        )
        samples, rate_hz = record.p_signal[:, 0], int(record.fs)
    samples = signal.resample_poly(samples - samples.mean(), RATE_HZ, rate_hz)
    samples *= 24_000 / abs(samples).max()
    before = line_db(samples, RATE_HZ, hz)
    starts = range(0, 32, 8)  # where the beats fall in the frames makes a difference
    after = max(line_db(clean(samples[start:], RATE_HZ).output, RATE_HZ, hz) for start in starts)
    print(f"{name}: {before:.1f} dB before, {after:.1f} dB after")
    assert before > 12 and after < 6


@pytest.mark.parametrize(("make", "least_db"), [(ecg, 30), (emg, 15)], ids=["ecg", "emg"])
def test_any_rate_frequency_level_and_offset(make, least_db):
    rng, figures = np.random.default_rng(7), []
    for seed, rate_hz in enumerate((250, 256, 300, 360, 500, 600, 750, 1000, 1024)):
        wanted = make(rate_hz, SECONDS, seed) + rng.uniform(-8000, 8000)
        hz, rms = rng.uniform(40, 70), wanted.std() * 10 ** rng.uniform(-0.75, 0.5)
        result = clean(wanted + hum(rate_hz, SECONDS, hz, rms, seed), rate_hz)
        figures.append(snr_db(wanted, result.output, rate_hz))
        assert result.millihertz[-1] == pytest.approx(1000 * hz, abs=100)
        assert result.remover.level() == pytest.approx(rms, rel=0.2)
    print(f"{make.__name__}: {min(figures):.1f} to {max(figures):.1f} dB")
    assert min(figures) >= least_db


@pytest.mark.parametrize("hz", [40, 70])
def test_the_ends_of_the_range_lock_in_the_first_second(hz):
    result = clean(ECG + hum(RATE_HZ, SECONDS, hz, 2000), RATE_HZ)
    assert result.millihertz[RATE_HZ // BLOCK :].all()
    assert snr_db(ECG, result.output, RATE_HZ, settle_s=2) > 35


@pytest.mark.parametrize(
    "samples",
    [ECG, ecg(RATE_HZ, 30, 2, period_s=0.4, jitter=0), emg(RATE_HZ, 30, 3), 0 * ECG, ECG + 1e5],
    ids=["ecg", "paced", "emg", "silence", "rail"],
)
def test_a_signal_with_no_hum_passes_bit_for_bit(samples):
    result = clean(samples, RATE_HZ)
    assert np.array_equal(result.output, digitised(samples))
    assert not result.millihertz.any() and result.remover.level() == 0


@pytest.mark.parametrize("kind", ["qrs", "burst"])
def test_it_does_not_ring(kind):
    """After the event, the output is compared with what it would have been without it."""
    noise = np.random.default_rng(1).normal(size=(2, len(TIME)))
    background = 25 * noise[0] + hum(RATE_HZ, SECONDS, 50, 1000)
    undisturbed, worst, notch = clean(background, RATE_HZ).output, 0, 0
    for end_s in 8 + np.arange(4) * 0.017:  # at every place in a frame
        qrs = 16_000 * np.exp(-(((TIME - end_s + 0.03) / 0.006) ** 2) / 2)
        event = qrs if kind == "qrs" else 4000 * noise[1] * (abs(TIME - end_s + 0.15) < 0.15)
        after = slice(int(end_s * RATE_HZ) + 1, None)
        difference = clean(background + event, RATE_HZ).output - undisturbed
        worst = max(worst, abs(difference[after]).max() / abs(event).max())
        notched = signal.sosfilt(band_stop(50, RATE_HZ), event)
        notch = max(notch, abs(notched[after]).max() / abs(event).max())
    print(f"{kind}: {100 * worst:.2f}% of its peak, against the notch's {100 * notch:.2f}%")
    assert worst < min(0.01, notch / 2)


def test_a_contraction_that_never_rests_is_cleaned_less_well():
    band = signal.butter(2, (25, 180), "bandpass", fs=RATE_HZ, output="sos")
    wanted = signal.sosfilt(band, np.random.default_rng(1).normal(0, 2000, len(TIME)))
    output = clean(wanted + hum(RATE_HZ, SECONDS, 50, 3 * wanted.std()), RATE_HZ).output
    print(f"sustained: {snr_db(wanted, output, RATE_HZ):.1f} dB")
    assert snr_db(wanted, output, RATE_HZ) > 9


def test_it_follows_a_generators_drift():
    hz = 48 + 0.1 * TIME
    result = clean(ECG + hum(RATE_HZ, SECONDS, hz, ECG.std()), RATE_HZ)
    print(f"drift: {snr_db(ECG, result.output, RATE_HZ):.1f} dB")
    assert result.millihertz[-1] == pytest.approx(1000 * hz[-1], abs=100)
    assert snr_db(ECG, result.output, RATE_HZ) > 25


CHANGES = {
    "louder": hum(RATE_HZ, SECONDS, 50, np.where(TIME < 6, 200, 4000)),
    "gone": hum(RATE_HZ, SECONDS, 50, np.where(TIME < 6, 2000, 0)),
    "begun": hum(RATE_HZ, SECONDS, 50, np.where(TIME < 6, 0, 2000)),
    "retuned": hum(RATE_HZ, SECONDS, np.where(TIME < 6, 50, 60), 2000),
    "railed": hum(RATE_HZ, SECONDS, 50, 2000) + 1e5 * (abs(TIME - 5) < 1),
}


@pytest.mark.parametrize("name", CHANGES)
def test_it_recovers_within_two_seconds_of_a_change(name):
    assert snr_db(ECG, clean(ECG + CHANGES[name], RATE_HZ).output, RATE_HZ, settle_s=8) > 30


def test_clipped_beats_do_not_spoil_the_rest():
    wanted = 2 * ECG + 14_000
    samples = wanted + hum(RATE_HZ, SECONDS, 50, 2000)
    output, whole = clean(samples, RATE_HZ).output, digitised(samples) < 32752
    assert not whole.all()
    assert snr_db(np.minimum(wanted, 32767)[whole], output[whole], RATE_HZ) > 35


def test_pinning_chooses_between_two_lines_and_ignores_others():
    samples = ECG + hum(RATE_HZ, SECONDS, 50, 1500) + hum(RATE_HZ, SECONDS, 60, 2000)
    for pin, millihertz in ((0, 60_000), (50, 50_000), (60, 60_000)):
        assert clean(samples, RATE_HZ, pin).millihertz[-1] == pytest.approx(millihertz, abs=200)
    samples = ECG + hum(RATE_HZ, SECONDS, 60, 2000)
    assert np.array_equal(clean(samples, RATE_HZ, 50).output, digitised(samples))


def test_it_stays_in_phase_across_lost_samples():
    blocks = digitised(ECG + hum(RATE_HZ, SECONDS, 50, 2000)).reshape(-1, BLOCK, 1)
    remover = HumRemover(tables(RATE_HZ), BLOCK)
    for block in blocks[:201]:
        remover.process(block)
    remover.skip(4 * BLOCK)
    error = remover.process(blocks[205])[:, 0] - ECG.reshape(-1, BLOCK)[205]
    assert error.std() < 100


def test_hum_is_found_on_whichever_channel_has_it():
    """Its turn to be searched comes every third second, and the first falls in a burst."""
    wanted = np.column_stack([emg(RATE_HZ, SECONDS, seed) for seed in range(3)])
    samples = digitised(wanted + np.outer(hum(RATE_HZ, SECONDS, 60, 1500), [0, 0, 1]))
    remover = HumRemover(tables(RATE_HZ), BLOCK, 3)
    output = np.concatenate([remover.process(block) for block in samples.reshape(-1, BLOCK, 3)])
    assert min(snr_db(wanted[:, n], output[:, n], RATE_HZ, settle_s=7) for n in range(3)) > 20
