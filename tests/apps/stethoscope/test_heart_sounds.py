"""What the heart sounds promise: the right sounds and rate for a heart, and none without one.

With `-s`, the slow tests print the figures of docs/heart-sounds.md.
"""

import csv

import numpy as np
import pytest
import soundfile
import soxr

from biohush.apps.stethoscope.spec import BLOCK, RATE_HZ, S1_LED, SPEC
from biohush_host.apps.stethoscope.synthetic import adc, hearts, scene
from biohush_host.job import LOST, Change, Job
from biohush_host.targets import default_target, open_target
from biohush_host.toolchain.boards import board_names, load_board
from support.checked import Firmware

SETTLED_S = 5


def chest(sound, rms=1500):
    return adc(rms * sound + np.random.default_rng(0).normal(0, 20, len(sound)))


def listen(samples, changes=(), **settings):
    """Each kind of event as rows of time in seconds and value, the rate's in beats a minute."""
    samples = samples.reshape(len(samples), -1)
    job = Job.create("stethoscope", {"microphones": samples.shape[1]} | settings, changes)
    events = open_target(default_target()).run_all(job, samples).events
    return {
        name: np.reshape(
            [(e.sample / RATE_HZ, e.value / 10) for e in events if e.name == name], (-1, 2)
        )
        for name in ("s1", "s2", "heart_rate")
    }


def counts(heard, s1_s, s2_s, end_s, window_s=0.1, start_s=SETTLED_S):
    """The sounds found, and those missed or false, until a second before the end."""
    found = wrong = 0
    for truth, said in ((s1_s, heard["s1"][:, 0]), (s2_s, heard["s2"][:, 0])):
        near = abs(truth[:, None] - said) <= window_s
        scored_truth, scored_said = ((t > start_s) & (t < end_s - 1) for t in (truth, said))
        found += np.sum(scored_truth & near.any(axis=1))
        wrong += np.sum(scored_truth & ~near.any(axis=1)) + np.sum(scored_said & ~near.any(axis=0))
    return np.array([found, wrong])


def f1(found, wrong):
    return 2 * found / (2 * found + wrong)


def usual_rate(heard):
    rates = [rate for time_s, rate in heard["heart_rate"] if rate and time_s > SETTLED_S]
    return np.median(rates or [0])


def share_with_a_rate(heard, seconds):
    times, rates = heard["heart_rate"].T
    return np.diff(times, append=seconds)[rates > 0].sum() / seconds


@pytest.mark.parametrize(
    ("rate_bpm", "rhythm", "murmur"),
    [
        (35, "regular", "none"),
        (48, "breathing", "ejection"),
        (65, "premature", "none"),
        (80, "regular", "holosystolic"),
        (100, "fibrillation", "none"),
        (130, "regular", "diastolic"),
        (165, "breathing", "ejection"),
        (200, "regular", "none"),
    ],
)
def test_sounds_are_timed_at_their_middles_and_give_the_rate(rate_bpm, rhythm, murmur):
    heart = hearts.heart(20, rate_bpm, 1000 + rate_bpm, rhythm, murmur)
    heard = listen(chest(heart.sound))
    assert f1(*counts(heard, heart.s1_s, heart.s2_s, 20, window_s=0.02, start_s=7)) > 0.95
    error = 0.1 if rhythm == "fibrillation" else 0.04
    assert usual_rate(heard) == pytest.approx(60 / np.diff(heart.s1_s).mean(), rel=error)


@pytest.mark.parametrize("rms", [100, 15000], ids=["faint", "clipping"])
def test_the_level_does_not_matter(rms):
    heart = hearts.heart(10, 72, seed=1)
    assert f1(*counts(listen(chest(heart.sound, rms)), heart.s1_s, heart.s2_s, 10)) == 1


def test_band_filter_and_volume_change_no_event():
    samples = chest(hearts.heart(7, 90, seed=2).sound)
    changes = [Change(30000, "band", "bell"), Change(40000, "filter", "iir")]
    usual, other = listen(samples), listen(samples, changes, band="diaphragm", volume=-30)
    assert len(usual["heart_rate"]) and all(np.array_equal(usual[n], other[n]) for n in usual)


def test_the_sounds_come_from_the_cleaned_signal():
    noisy, clean = scene(10, seed=3, snr_db=-15)
    rate = usual_rate(listen(clean))
    assert rate and usual_rate(listen(noisy)) == pytest.approx(rate, rel=0.03)
    assert not usual_rate(listen(noisy, cancel="off"))


def test_the_rate_goes_with_the_heart_and_comes_back_with_another():
    lifted = 0.3 * hearts.air(8, np.random.default_rng(4))
    sound = np.r_[hearts.heart(8, 60, seed=4).sound, lifted, hearts.heart(8, 140, seed=5).sound]
    heard = listen(chest(sound))
    times, rates = heard["heart_rate"].T
    (lost_s,) = times[rates == 0]
    assert 8 < lost_s < 11 and not np.any((heard["s1"][:, 0] > 9) & (heard["s1"][:, 0] < 16))
    assert rates[(times < 8)] == pytest.approx(60, rel=0.04) and times[0] < 5
    assert rates[times > lost_s] == pytest.approx(140, rel=0.04) and times[times > lost_s][0] < 20


def test_the_rate_follows_a_heart_that_suddenly_doubles_it():
    sound = np.r_[hearts.heart(8, 75, seed=6).sound, hearts.heart(10, 150, seed=6).sound]
    times, rates = listen(chest(sound))["heart_rate"].T
    assert rates[times > 13] == pytest.approx(150, rel=0.04) and times[-1] > 16


def test_no_beat_is_timed_across_lost_samples():
    whole, gap = chest(hearts.heart(16, 60, seed=7).sound), 2400
    starts = (40000, 64000, 88000)
    kept = np.delete(whole, np.add.outer(starts, np.arange(gap)))
    losses = [Change(start - n * gap, LOST, str(gap)) for n, start in enumerate(starts)]
    rates = listen(kept, losses)["heart_rate"][:, 1]
    assert len(rates) > 3 and rates == pytest.approx(60, rel=0.04)


@pytest.mark.parametrize("seconds", [30, pytest.param(600, marks=pytest.mark.slow)])
@pytest.mark.parametrize("noise", hearts.NO_HEART)
def test_no_heart_gives_no_rate(noise, seconds):
    sound = hearts.NO_HEART[noise](seconds, np.random.default_rng(seconds))
    share = share_with_a_rate(listen(chest(sound, 20 if noise == "hiss" else 2000)), seconds)
    print(f"{noise}: a rate for {share:.2%} of {seconds} s")
    assert share < 0.02


@pytest.mark.parametrize("level", [0, 5008, 32752])
def test_a_constant_input_gives_no_event(level):
    assert not any(map(len, listen(np.full(5 * RATE_HZ, level)).values()))


@pytest.mark.parametrize(
    ("rate_bpm", "rhythm"), [(45, "regular"), (90, "fibrillation"), (190, "regular")]
)
def test_the_lamp_lights_while_s1_sounds_and_events_are_under_2_s_late(rate_bpm, rhythm):
    heart, firmware = hearts.heart(11, rate_bpm, 8, rhythm), Firmware()
    events = firmware.load("biohush.events").Events()
    stage = firmware.load("biohush.apps.stethoscope.heart_sounds").HeartSounds(events, SPEC)
    calls, block, toggles_s = firmware.load("biohush.kernels.calls"), np.zeros(BLOCK, np.int32), []
    finding = calls.pack(stage.calls(block, lambda: toggles_s.append(number * BLOCK / RATE_HZ)))
    for number, block[:] in enumerate(chest(heart.sound).reshape(-1, BLOCK), 1):  # noqa: B007
        calls.run(finding)
        assert all(-2 * RATE_HZ < at < 0 for at in events.words[1 : 3 * events.count : 3])
        events.count = 0
    lit_s, s1_s = (t[(t > 6) & (t < 10.8)] for t in (np.array(toggles_s[::2]), heart.s1_s))
    assert np.all(abs(lit_s[:, None] - heart.s1_s).min(axis=1) < 0.05)
    assert len(lit_s) >= 0.8 * len(s1_s)
    assert np.allclose(np.diff(toggles_s)[::2], 0.08)


def test_the_s1_lamp_comes_last_and_boards_with_a_spare_pin_have_it():
    assert SPEC.leds[S1_LED.bit_length() - 1 :] == ("s1",)
    boards = [load_board(name) for name in board_names()]
    with_lamp = [b.path.stem for b in boards if len(b.apps.get(SPEC.name, {}).get("leds", [])) > 8]
    assert with_lamp == ["esp32-s3", "pico", "pico-w", "pico2", "pico2-w"]


@pytest.mark.slow
@pytest.mark.parametrize("noise", ["babble", "cry", "rotor", "speech"])
def test_recorded_noise_gives_no_rate(data, noise):
    """Both microphones' share of it, without the heart, replayed at ten speeds for ten minutes."""
    parts = []
    for room in ("room", "diffuse"):
        pair = soundfile.read(data / f"rooms/{noise}-{room}.input.wav")[0]
        heart = soundfile.read(data / f"rooms/{noise}-{room}.clean.wav", always_2d=True)[0][:, 0]
        parts += [part / part.std() for part in (pair[:, 0] - heart, pair[:, 1])]
    speeds = np.geomspace(0.75, 1.3, 10)
    sound = np.concatenate([soxr.resample(np.concatenate(parts), speed, 1) for speed in speeds])
    share = share_with_a_rate(listen(chest(sound, 2000)), len(sound) / RATE_HZ)
    print(f"{noise}: a rate for {share:.2%} of {len(sound) / RATE_HZ:.0f} s")
    assert share < 0.02


@pytest.mark.slow
@pytest.mark.parametrize("half", ["tuning", "held out"])
def test_recorded_hearts(data, half):
    total, errors = 0, []
    for path in sorted(data.glob("hearts/*.flac"))[half == "held out" :: 2]:
        sound, rate_hz = soundfile.read(path)
        with path.with_suffix(".labels.csv").open() as file:
            rows = list(csv.DictReader(file))
        s1, s2 = (
            np.array([(r["start_s"], r["end_s"]) for r in rows if r["label"] == name], float)
            for name in ("s1", "s2")
        )
        samples = np.rint(32768 * soxr.resample(sound, rate_hz, RATE_HZ))
        heard = listen(Job.create("stethoscope").digitise(samples))
        total += counts(heard, s1.mean(axis=1), s2.mean(axis=1), len(sound) / rate_hz)
        errors.append(usual_rate(heard) * np.median(np.diff(s1[s1[:, 0] > SETTLED_S, 0])) / 60 - 1)
    right, none = np.mean(np.abs(errors) <= 0.1), np.mean(np.equal(errors, -1))
    print(f"{half}: F1 {f1(*total):.1%}; rate right in {right:.0%}, withheld in {none:.0%}")
    assert f1(*total) >= 0.88 and right >= 0.95 and 1 - right - none <= 0.0401
