"""The apps at each modelled module's real level. With -s, prints the figures of front-ends.md."""

import csv
from dataclasses import replace

import numpy as np
import pytest
import soundfile
import soxr

from biohush_host.apps.swallow.synthetic import people
from biohush_host.job import Job
from biohush_host.measure.people import UNSEEN_SEEDS, score
from biohush_host.targets import open_target
from biohush_host.targets.emulated import front_end
from support.front_ends import Build

pytestmark = pytest.mark.slow

MIT_BIH_COUNTS_PER_MV = 3200


def run(app, samples, **settings):
    return open_target("reference").run_all(Job.create(app, settings), samples)


def read(path, rate_hz):
    """At most its first ten minutes."""
    own_hz = soundfile.info(path).samplerate
    samples = soundfile.read(path, 600 * own_hz, always_2d=True)[0]
    return 32768 * soxr.resample(samples, own_hz, rate_hz)


def through(build, signal):
    """With no build, the file goes straight to the app."""
    if not build:
        return np.clip(np.rint(signal), -32768, 32752).astype(np.int64)
    return build.read(build.at_pins(signal))


def counts(path, result, rate_hz, name, within_s):
    """Found, missed and false, from 5 s in until 1 s before the end."""
    rows = list(csv.DictReader(path.with_suffix(".labels.csv").read_text("utf-8").splitlines()))
    spans = {
        label: [(float(r["start_s"]), float(r["end_s"])) for r in rows if r["label"] == label]
        for label in (name, "ignore")
    }
    ignored = [*spans["ignore"], (0, 5), (len(result.output) / rate_hz - 1, np.inf)]
    wanted = np.mean(spans[name], axis=1)
    got = np.array([-1] + [e.sample / rate_hz for e in result.events if e.name == name])
    distance = np.abs(np.subtract.outer(got, wanted))
    found = distance.min(axis=0) <= within_s
    true = np.isin(np.arange(len(got)), distance.argmin(axis=0)[found])
    wanted, got = (np.all([(t < a) | (t > b) for a, b in ignored], axis=0) for t in (wanted, got))
    return np.array(
        [sum(found & wanted), sum(~found & wanted), sum(~true & got & (np.arange(len(got)) > 0))]
    )


def f1_percent(total):
    return 200 * total[0] / (total[0] + sum(total))


def rooms(data, build=None, loudest_db=0, apart_db=0):
    """Mean gain, and the worst SNR in a quiet room. The microphones' own noise is an error."""
    silent = build and Build("stethoscope", build.module.label, microphones="1")
    if silent:
        noiseless = {"stethoscope": replace(build.module, noise_db_spl=0)}
        silent.board = replace(silent.board, front_ends=noiseless)
    gains, quiet = [], []
    for path in sorted(data.glob("rooms/*.input.wav")):
        noisy, body = read(path, 8000), read(str(path).replace(".input", ".clean"), 8000)[:, :1]
        if build:
            noisy, body = (front_end.sound(it, loudest_db) for it in (noisy, body))
        noisy = through(build, noisy * (1, 10 ** (apart_db / 20)))
        truth = run("stethoscope", through(silent, body), microphones="1").output
        before, after = (
            max(
                10
                * np.log10(truth[16_000:-32].var() / (np.roll(got, -lag) - truth)[16_000:-32].var())
                for lag in (0, 8)
            )
            for got in (run("stethoscope", noisy, cancel=how).output for how in ("off", "auto"))
        )
        quiet += [after] * path.name.startswith("quiet")
        gains += [after - before] * (not path.name.startswith("quiet"))
    return np.mean(gains), min(quiet)


def test_the_rooms(data):
    adc_db, adc_quiet_db = rooms(data)
    print(f"ADC build: mean gain {adc_db:.1f} dB, quiet SNR {adc_quiet_db:.1f}")
    for name, loudest_db, apart_db in [
        ("inmp441", 102, -3),
        ("inmp441", 102, 3),
        ("inmp441", 90, -3),
        ("max4466", 102, -3),
    ]:
        gain_db, quiet_db = rooms(data, Build("stethoscope", name), loudest_db, apart_db)
        print(f"{name}, {loudest_db} dB SPL, {apart_db:+} dB: {gain_db:.1f} and {quiet_db:.1f}")
        if (name, loudest_db) == ("inmp441", front_end.LOUDEST_DB_SPL):
            assert gain_db >= adc_db - 1 and quiet_db >= 30


@pytest.mark.parametrize(
    ("name", "loudest_db", "settings"),
    [
        (None, 0, {}),
        ("inmp441", 102, {}),
        ("inmp441", 102, {"mic_bass": "off"}),
        ("inmp441", 90, {}),
        ("max4466", 102, {}),
    ],
)
def test_the_hearts(data, name, loudest_db, settings):
    """The ambient microphone is 3 dB less sensitive, and hears the heart 20 dB down."""
    build, total = name and Build("stethoscope", name, **settings), 0
    for path in sorted(data.glob("hearts/*.flac")):
        sound = read(path, 8000) * (1, 10 ** (-23 / 20))
        heard = through(build, front_end.sound(sound, loudest_db) if build else sound)
        result = run("stethoscope", heard)
        total += sum(counts(path, result, 8000, which, 0.1) for which in ("s1", "s2"))
    print(f"{name}, {loudest_db} dB SPL, {settings}: F1 {f1_percent(total):.1f}%")
    assert f1_percent(total) >= 93


@pytest.mark.parametrize("name", [None, "ad8232", "bioamp"])
def test_the_beats(data, name):
    build, total, clipping = name and Build("ecg", name), 0, 0
    for path in sorted(data.glob("beats/mitdb-*.flac")):
        heard = through(build, read(path, 500) / (MIT_BIH_COUNTS_PER_MV if build else 1))
        clipping += np.mean(np.abs(heard) >= 32_000) > 0.001
        total += counts(path, run("ecg", heard), 500, "beat", 0.15)
    print(f"{name}: F1 {f1_percent(total):.2f}%; {clipping} of 48 records clip")
    assert f1_percent(total) >= 99.5


@pytest.mark.parametrize("name", ["myoware", "bioamp", "ad8232"])
def test_the_swallows(name):
    """Ten generated people, each scaled so that a swallow has a given RMS at the electrodes."""
    build, target, sessions = Build("swallow", name), open_target("reference"), []
    for samples, episodes in map(people.session, UNSEEN_SEEDS[:10]):
        sizes = [e.value for e in run("swallow", samples[:16_000]).events if e.name == "rms"]
        sessions.append((np.reshape(samples, (-1, 1)) / np.median(sizes), episodes))
    shares = {}
    for uv in (10, 20, 50, 100):
        heard = [(through(build, it * uv / 1000), episodes) for it, episodes in sessions]
        found = score(target, "auto", heard)
        shares[uv] = len(found.delays_s) / found.swallows
        print(f"{name}, {uv} µV: {shares[uv]:.1%} of {found.swallows}, {found.fired.total()} false")
    assert name == "ad8232" or shares[50] >= 0.95
