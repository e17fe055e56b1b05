"""What the listener hears. The firmware runs on the Unix port, or its exact model stands in."""

import numpy as np
import pytest
import soundfile
from scipy import signal

from biohush.apps.stethoscope.spec import SPEC, lit
from biohush_host.apps.stethoscope import floating, synthetic
from biohush_host.apps.stethoscope.design.kalman import DELAY
from biohush_host.dsp.design import biquad
from biohush_host.job import Change, Job
from biohush_host.measure.published import stethoscope as published
from biohush_host.targets import default_target, open_target

RATE = 8000
BANDS = {"bell": (30, 200, 400), "diaphragm": (100, 500, 1000), "extended": (30, 2000, 2600)}


def hear(samples, changes=(), **settings):
    """A lone channel is the chest's, in a silent room."""
    if samples.ndim == 1:
        samples = np.column_stack((samples, 0 * samples))
    job = Job.create("stethoscope", settings, changes)
    return open_target(default_target()).run_all(job, samples).output


def tone(hz, amplitude, seconds):
    return synthetic.adc(
        amplitude * np.sin(2 * np.pi * hz * np.arange(round(seconds * RATE)) / RATE)
    )


def level_db(output, source):
    return 10 * np.log10(max(output.var(), 1e-9) / source.var())


def gain_db(noisy, clean, settle_s=2, **settings):
    """How much less noise is left than with cancellation off."""
    wanted, start = hear(clean, **settings | {"cancel": "off"}), round(settle_s * RATE)
    before = hear(noisy, **settings | {"cancel": "off"}) - wanted
    delay = DELAY * (settings.get("cancel", "auto") == "auto")
    after = np.roll(hear(noisy, **settings), -delay) - wanted
    return level_db(before[start:-DELAY], after[start:-DELAY])


@pytest.mark.parametrize("band", BANDS)
def test_bands_pass_and_stop_tones(band):
    low, high, stop = BANDS[band]
    passed = [low, round(np.sqrt(low * high)), high]
    stopped = [stop, stop * 1.15, stop * 1.5]
    tones = np.array([tone(hz, 16000, 0.5) for hz in (*passed, *stopped, 40)])
    heard = hear(tones.ravel(), band=band).reshape(tones.shape)
    levels = [level_db(y[2400:], x[2400:]) for x, y in zip(tones, heard, strict=True)]
    assert all(-3 < level < 0.2 for level in levels[:3])
    assert max(levels[3:6]) < -40
    assert band != "diaphragm" or levels[6] < -12


@pytest.mark.parametrize("band", BANDS)
def test_bands_meet_their_limits_at_every_frequency(band):
    low, high, stop = BANDS[band]
    sos = biquad.to_sos(Job.create("stethoscope").tables["bands"][band])
    response = signal.sosfreqz(sos, np.arange(RATE / 2), fs=RATE)[1]
    assert 0.72 < abs(response[low : high + 1]).min() < abs(response).max() < 1.01
    assert abs(response[stop:]).max() < 0.01
    middle = round(np.sqrt(low * high))
    delay_s = np.angle(response[middle] / response[middle + 1]) / (2 * np.pi)
    assert delay_s + DELAY / RATE < 0.004


def test_a_heart_sound_loses_its_offset_and_nothing_else():
    clean = synthetic.scene(2, seed=1)[1]
    output = hear(clean + 5008, cancel="off", band="off")[RATE:]
    assert abs(output.mean()) < 8
    assert level_db(output - clean[RATE:], clean[RATE:]) < -25


def test_one_microphone_sounds_like_no_cancellation():
    noisy = synthetic.scene(0.5, seed=1)[0]
    assert SPEC.for_channels(1) == {"microphones": "1"}
    assert np.array_equal(hear(noisy[:, :1], microphones="1"), hear(noisy, cancel="off"))


@pytest.mark.parametrize("volume", [-12, 0, 18])
def test_volume_is_in_decibels(volume):
    quiet = tone(200, 2000, 0.5)
    assert level_db(hear(quiet, volume=volume)[2000:], quiet[2000:]) == pytest.approx(
        volume, abs=0.2
    )


@pytest.mark.parametrize("limit", [-3, -20])
def test_the_limiter_holds_its_ceiling_cleanly_and_lets_go(limit):
    quiet = tone(200, 160, 1.5)
    output = hear(np.r_[tone(200, 30000, 0.5), quiet], volume=24, limit=limit)
    assert abs(output).max() == pytest.approx(32768 * 10 ** (limit / 20), abs=16)
    spectrum = abs(np.fft.rfft(output[2000:4000])) ** 2
    assert spectrum[50] / spectrum.sum() > 0.99
    assert level_db(output[-2000:], quiet[-2000:]) == pytest.approx(24, abs=0.3)


def test_changes_make_no_click():
    """A click is energy far above the tones. Switching abruptly gives peaks of thousands."""
    hum = tone(130, 6000, 4)
    steps = [("cancel", name) for name in ("lms", "nlms", "off", "auto")]
    steps += [("band", name) for name in ("bell", "diaphragm", "extended", "off")]
    steps += [("volume", "-30"), ("volume", "6")]
    changes = [Change(RATE + 2211 * number, *step) for number, step in enumerate(steps)]
    output = hear(np.column_stack((tone(90, 6000, 4) + hum, hum)), changes, band="off")
    clicks = signal.sosfilt(signal.butter(6, 1000, "highpass", fs=RATE, output="sos"), output)
    assert abs(clicks[RATE // 2 :]).max() < 64


def test_leds_show_the_settings():
    def shown(**texts):
        leds = lit(SPEC.parse(texts))
        return [name for bit, name in enumerate(SPEC.leds) if leds >> bit & 1]

    assert shown() == ["extended", "cancel", "volume_1", "volume_2"]
    assert shown(band="bell", cancel="lms", volume="-15") == ["bell", "cancel", "published"]
    assert shown(band="off", microphones="1", volume="12") == ["volume_1", "volume_2", "volume_3"]


FAULTS = {
    "ambient clipped": lambda x: x * (1, 30),
    "chest clipped": lambda x: x * (30, 1),
    "ambient unplugged": lambda x: x * (1, 0),
    "chest unplugged": lambda x: x * (0, 1),
    "ambient at a rail": lambda x: x * (1, 0) + (0, 32752),
    "ambient hums": lambda x: np.column_stack((x[:, 0], tone(50, 20000, len(x) / RATE))),
    "swapped": lambda x: x[:, ::-1].copy(),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_microphone_is_never_loud_and_soon_forgotten(fault):
    noisy, clean = synthetic.scene(6, seed=4)
    noisy[2 * RATE : 4 * RATE] = synthetic.adc(FAULTS[fault](noisy[2 * RATE : 4 * RATE]))

    def levels(cancel):
        return hear(noisy, cancel=cancel).reshape(-1, RATE // 4).std(axis=1)

    plain = levels("off")
    for cancel in ("auto", "nlms"):
        assert levels(cancel).max() < 1.2 * plain.max()
    assert (levels("auto") < 1.5 * np.maximum(plain, plain[:8].mean())).all()
    assert gain_db(noisy, clean, settle_s=5) > 20


@pytest.mark.parametrize("seed", [11, 12, 13])
def test_auto_cancels_synthetic_rooms(seed):
    assert gain_db(*synthetic.scene(6, seed)) > 28


def test_auto_follows_a_chestpiece_that_moves():
    noisy, clean = (
        np.concatenate(pair)
        for pair in zip(*(synthetic.scene(2, seed) for seed in (5, 6)), strict=True)
    )
    assert gain_db(noisy, clean, settle_s=2.75) > 20


def test_auto_does_no_harm_in_a_quiet_room():
    clean = synthetic.scene(10, seed=7)[1]
    assert gain_db(synthetic.microphones(clean, 0 * clean, np.random.default_rng(7)), clean) > -0.5


@pytest.mark.parametrize("method", ["lms", "nlms"])
@pytest.mark.parametrize("scale", [1, 0.1], ids=["usual", "faint"])
def test_integer_methods_score_within_1_db_of_floating_point(method, scale):
    noisy, clean = (synthetic.adc(scale * x) for x in synthetic.scene(5, seed=8))
    errors = 2**15 * getattr(floating, method)(*noisy.T / 2**15)
    exact_db = level_db((noisy[:, 0] - clean)[2 * RATE :], (errors - clean)[2 * RATE :])
    assert gain_db(noisy, clean, cancel=method, band="off") == pytest.approx(exact_db, abs=1)


def recorded_gains_db(data):
    """By scene, named noise-case."""
    gains = {}
    for path in sorted(data.glob("scenes/stethoscope-*.input.wav")):
        noisy, clean = (
            soundfile.read(str(path).replace(".input", kind), dtype="int16")[0].astype(int)
            for kind in (".input", ".clean")
        )
        name = path.name.removeprefix("stethoscope-").removesuffix(".input.wav")
        gains[name] = gain_db(noisy, clean)
    return gains


def test_the_recorded_scenes_meet_their_targets(data):
    gains = recorded_gains_db(data)
    quiet_db = gains.pop("quiet-room")
    for name, gain in gains.items():
        print(f"{name:24}{gain:6.1f} dB")
    mean_db, worst_db = np.mean(list(gains.values())), min(gains.values())
    print(f"mean {mean_db:.1f}, worst {worst_db:.1f}, quiet room {quiet_db:.1f}")
    assert quiet_db >= -0.5
    assert mean_db >= 24
    assert worst_db >= 15


def test_the_published_comparison_has_every_method_and_ours_wins(monkeypatch):
    monkeypatch.setattr(published, "SECONDS", 4)
    monkeypatch.setattr(published, "NOISES", {"room": synthetic.room})
    rows = [line.split("|")[1:-1] for line in published.table().splitlines()[2:]]
    snr_db = {row[0].strip(): float(row[2]) for row in rows}
    assert all(snr_db[name] > snr_db["input"] + 4 for name in list(published.PUBLISHED_DB)[1:])
    assert snr_db.pop("`cancel=auto`") > max(snr_db.values()) + 6
