"""The summary's heart rate variability: its figures, and which intervals it trusts."""

import numpy as np
import pytest
from ecg_runs import made_up

from biohush_host import process
from biohush_host.apps.ecg.summary import Summary
from biohush_host.apps.ecg.synthetic.shapes import NORMAL, WIDE, noise

FIGURES = ("mean_interval_ms", "sdnn_ms", "rmssd_ms", "pnn50_percent")
INTERVALS_MS = [812, 790, 845, 901, 860, 810, 779, 765, 830, 880, 931, 872, 801, 788, 839, 845]
# From `hrv_time({"RRI": INTERVALS_MS})` of NeuroKit2 0.3.0.
NEUROKIT2 = [834.25, 46.478, 46.6455, 43.75]


def summed_up(*runs):
    """Each run is intervals, and then the quality that the signal is given."""
    summary = Summary()
    for intervals_ms, quality in runs:
        for interval_ms in intervals_ms:
            summary.add("beat", interval_ms)
            summary.add("heart_rate", 720)
        summary.add("signal_quality", quality)
    return summary.result()


def figures(summary):
    return [summary[name] for name in FIGURES]


def test_the_figures_are_neurokit2s():
    summary = summed_up(([0, *INTERVALS_MS], 2))
    assert figures(summary) == pytest.approx(NEUROKIT2, abs=1e-4)
    assert summary["text"].splitlines()[0].endswith("from 16 of 16 intervals")


def test_the_figures_of_a_file_are_its_hearts():
    ecg, times_s = made_up([NORMAL], np.divide(INTERVALS_MS, 1000), 14.2, 360)
    summary = process("ecg", ecg, 360, on="reference").summary
    assert len(times_s) - 1 == summary["intervals_used"] == 16
    assert figures(summary)[:3] == pytest.approx(NEUROKIT2[:3], abs=0.5)


def test_no_difference_is_taken_across_a_gap():
    summary = summed_up(([800] * 8 + [0] + [900] * 8, 2))
    assert (summary["rmssd_ms"], summary["mean_interval_ms"]) == (0, 850)


def test_intervals_next_to_a_noisy_second_are_left_out():
    summary = summed_up(([800] * 12, 2), ([860], 1), ([740], 2), ([800] * 3, 2))
    assert (summary["sdnn_ms"], summary["intervals_used"], summary["intervals"]) == (0, 15, 17)


def test_an_ectopic_beat_and_a_burst_of_noise_add_nothing():
    ecg = made_up([NORMAL] * 9 + [WIDE], [0.8] * 8 + [0.55, 0.98], 40)[0]
    ecg[9000:11_000] += 0.5 * noise(2000, 500, (2, 40), 1)
    summary = process("ecg", ecg, 500, on="reference").summary
    assert summary["mean_interval_ms"] == pytest.approx(800, abs=1) and summary["rmssd_ms"] < 2


@pytest.mark.parametrize(
    ("run", "reason"),
    [
        ((INTERVALS_MS[:9], 2), "9 of 9 intervals can be trusted"),
        ((INTERVALS_MS, 1), "0 of 16 intervals can be trusted"),
        (([480, 1100] * 10, 2), "keep a rhythm"),
    ],
    ids=["short", "noisy", "bigeminy"],
)
def test_they_are_withheld_with_the_reason(run, reason):
    summary = summed_up(run)
    assert figures(summary) == [None] * 4 and reason in summary["text"]
