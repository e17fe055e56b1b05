"""The beat detector against the labels of the MIT-BIH databases."""

import csv

import numpy as np
import pytest
import soundfile
import soxr

from biohush_host import process
from biohush_host.apps.ecg.reference import Beats

pytestmark = pytest.mark.slow


def counts(path):
    samples, rate = soundfile.read(path)
    samples = np.rint(32768 * soxr.resample(samples, rate, 500)).astype(np.int64)
    detector, got_s = Beats(500), []
    for piece in np.split(samples, range(8192, len(samples), 8192)):
        piece = piece[: len(piece) // 16 * 16]
        got_s += [n.sample / 500 for n in detector.process(piece, piece) if n.name == "beat"]
    return scored(path, got_s, [(-1, 5), (len(samples) / 500 - 1, np.inf)])


def scored(path, got_s, margins_s):
    """Beats found, missed and false, within 150 ms."""
    got_s = np.append(got_s, -1)  # in the first margin, so that there is always one to compare
    rows = list(csv.DictReader(path.with_suffix(".labels.csv").read_text("utf-8").splitlines()))
    wanted_s = [float(row["start_s"]) for row in rows if row["label"] == "beat"]
    ignored = [(float(r["start_s"]), float(r["end_s"])) for r in rows if r["label"] == "ignore"]
    ignored += margins_s

    def counted(times_s):
        return np.array([not any(a <= time_s <= b for a, b in ignored) for time_s in times_s])

    distance = np.abs(np.subtract.outer(got_s, wanted_s))
    found = distance.min(axis=0) <= 0.15
    true = np.isin(np.arange(len(got_s)), distance.argmin(axis=0)[found])
    wanted, got = counted(wanted_s), counted(got_s)
    return np.array([sum(found & wanted), sum(~found & wanted), sum(~true & got)])


def f1_percent(counts):
    return 200 * counts[0] / (counts[0] + sum(counts))


def test_the_arrhythmia_database(data):
    records = [counts(path) for path in sorted(data.glob("beats/mitdb-*.flac"))]
    assert len(records) == 48
    assert f1_percent(sum(records)) >= 99.8 and min(map(f1_percent, records)) >= 96


def test_the_noise_stress_test(data):
    assert f1_percent(sum(map(counts, data.glob("beats/noisy-*.flac")))) >= 95


def test_the_short_noisy_clips(data):
    """Scored from 0.5 s to 9.5 s."""
    clips = []
    for path in sorted(data.glob("clips/*.flac")):
        got_s = process("ecg", *soundfile.read(path), on="reference").times_s("beat")
        clips.append(scored(path, got_s, [(-1, 0.5), (9.5, np.inf)]))
    assert len(clips) == 120
    assert f1_percent(sum(clips)) >= 90 and sum(not clip[0] for clip in clips) <= 3
