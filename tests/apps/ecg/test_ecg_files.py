"""`biohush run ecg` on files that have misled it: its events, and its line of summary."""

import csv
import json

import numpy as np
import pytest
from ecg_runs import hum, made_up

from biohush_host.apps.ecg.synthetic import shapes
from biohush_host.cli.main import main

INTERVAL_S = [1 / 1.2]


@pytest.fixture
def run(tmp_path, capsys):
    def run(values, rate=250, unit="mV", options=()):
        """The events' (time, value) by name, and the last line printed."""
        given, log = tmp_path / "in.csv", tmp_path / "events.csv"
        table = np.column_stack([np.arange(len(values)) / rate, values])
        np.savetxt(given, table, "%.4f", ",", header=f"time_s,ecg ({unit})", comments="")
        words = ["run", "ecg", given, "-o", tmp_path / "out.wav", "--events", log, *options]
        assert main(list(map(str, words))) == 0
        events = {"beat": [], "heart_rate": [], "lead_off": []}
        for row in csv.DictReader(log.read_text("utf-8").splitlines()):
            events.get(row["event"], []).append((float(row["time_s"]), float(row["value"])))
        events = {name: np.reshape(rows, (-1, 2)) for name, rows in events.items()}
        printed = capsys.readouterr().out
        return events, json.loads(printed) if options else printed.splitlines()[-1]

    return run


def test_a_t_wave_taller_than_r(run):
    ecg, times_s = made_up([shapes.TALL_T], INTERVAL_S, rate=250)
    events, line = run(ecg)
    assert events["beat"][:, 0] == pytest.approx(times_s, abs=0.005)
    assert line == "24 beats, median rate 72 a minute, 100% usable"


@pytest.mark.parametrize("hum_mv", [0, 1])
def test_hum_alone_and_noise_alone(run, hum_mv):
    events, line = run(hum_mv * hum(20, 60, 250) + np.random.default_rng(0).normal(0, 0.02, 5000))
    assert len(events["beat"]) <= 2 and not len(events["heart_rate"])
    assert line.startswith("no ECG found")


def test_r_and_s_alike_in_size(run):
    p, r, s, t = shapes.EQUAL_RS
    beats = [(p, r, s._replace(height=-0.75 - 0.1 * np.sin(1.3 * k)), t) for k in range(24)]
    beats = run(made_up(beats, INTERVAL_S, rate=250, noise=0.005)[0])[0]["beat"]
    intervals_ms = np.concatenate([beats[1:, 1], np.rint(1000 * np.diff(beats[:, 0]))])
    assert len(beats) == 24 and intervals_ms.min() >= 832 and intervals_ms.max() <= 834


def test_pacing_spikes(run):
    ecg, times_s = made_up([shapes.PACED], INTERVAL_S, 14)
    beats = run(ecg, 500)[0]["beat"]
    assert len(beats) == 16 and beats[:, 0] == pytest.approx(times_s, abs=0.005)


def test_a_ten_bit_loggers_rail(run):
    ecg, times_s = made_up([shapes.NORMAL], INTERVAL_S, rate=250, noise=0.005)
    counts = np.rint(341 + 220 * ecg)
    counts[2000:2375] = 1023
    events, line = run(counts, unit="counts")
    assert events["lead_off"][0] == pytest.approx([8.2, 1], abs=0.1)
    assert np.abs(events["beat"][:, :1] - times_s).min(axis=1).max() < 0.005
    assert line.endswith("median rate 72 a minute, 80% usable")


def test_the_summary_as_json(run):
    summary = run(made_up([shapes.NORMAL], INTERVAL_S, 12, 250)[0], options=["--json"])[1][
        "summary"
    ]
    assert (summary["beats"], summary["median_rate"], summary["usable_percent"]) == (14, 72, 100)


def test_a_file_too_short_to_judge(run):
    assert "too short" in run(made_up([shapes.NORMAL], INTERVAL_S, 2, 250)[0])[1]
