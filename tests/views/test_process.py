"""`biohush_host.process`: an array in, and what `biohush run` gives out."""

import json
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

from biohush_host import process
from biohush_host.apps.ecg.synthetic import heart
from biohush_host.cli.main import main
from biohush_host.errors import InputError
from biohush_host.job import Job
from biohush_host.recordings.capture import read_marks

ECG_MV = 1.5 * heart(8, 360)[0] + 0.3 * np.sin(2 * np.pi * 50 * np.arange(2880) / 360) + 2
SOUND = Job.create("stethoscope").example()[:8000] / 32768


@pytest.mark.parametrize(
    ("app", "samples", "rate_hz", "settings"),
    [("ecg", ECG_MV, 360, {"gain": 1, "band": "monitor"}), ("stethoscope", SOUND, 8000, {})],
)
def test_it_gives_what_run_gives(app, samples, rate_hz, settings, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("in.npy", samples)
    options = [f"--set={name}={value}" for name, value in settings.items()]
    files = ["in.npy", "-o", "out.csv", "--events", "events.csv"]
    assert main(["run", app, *files, "--rate", str(rate_hz), *options]) == 0
    result = process(app, samples.tolist(), rate_hz, settings)
    times_s, written = np.loadtxt("out.csv", delimiter=",", skiprows=1).T
    assert result.samples == pytest.approx(written, rel=1e-6) and written.any()
    assert result.rate_hz == round(1 / times_s[1])
    events = [(it.time_s, it.name, float(it.value)) for it in read_marks(tmp_path / "events.csv")]
    assert result.events == events


def test_the_output_is_in_the_inputs_units_with_events_in_seconds():
    result = process("ecg", ECG_MV, 360, on="reference")
    assert np.ptp(result.samples[1500:]) == pytest.approx(1.5 * np.ptp(heart(8, 360)[0]), rel=0.1)
    assert result.times_s("beat") == pytest.approx(np.arange(0.5, 8), abs=0.01)


def test_a_note_comes_as_a_warning():
    with pytest.warns(UserWarning, match="same sound"):
        both = process("stethoscope", SOUND[:, [0, 0]], 8000)
    with pytest.warns(UserWarning, match="one channel nothing is cancelled"):
        assert np.array_equal(both.samples, process("stethoscope", SOUND[:, 0], 8000).samples)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("eeg", ECG_MV, 360), "no app 'eeg'"),
        (("ecg", ECG_MV, 1), "outside the limits"),
        (("ecg", [], 360), "no array of samples"),
        (("ecg", ["a", "b"], 360), "real numbers"),
        (("ecg", [[1, 2], [3]], 360), "rows differ"),
        (("ecg", np.zeros((9, 9, 9)), 360), "its shape"),
        (("ecg", np.insert(ECG_MV, 720, np.nan), 360), "missing"),
        (("ecg", ECG_MV, 360, {"band": "wide"}), "band cannot be"),
    ],
)
def test_bad_input_is_refused_with_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        process(*arguments)


@pytest.mark.parametrize(
    ("app", "samples", "rate_hz"), [("ecg", ECG_MV, 360), ("stethoscope", SOUND, 8000)]
)
def test_the_summary_is_that_of_run(app, samples, rate_hz, tmp_path, capsys):
    np.save(path := tmp_path / "in.npy", samples)
    assert main(["run", app, str(path), "--rate", str(rate_hz), "--json"]) == 0
    assert process(app, samples, rate_hz).summary == json.loads(capsys.readouterr().out)["summary"]


def test_the_events_are_rows_for_pandas_even_when_there_are_none():
    result = process("ecg", ECG_MV, 360)
    table = pd.DataFrame(result.rows())
    assert len(table) == len(result.events) and table.time_s.is_monotonic_increasing
    assert table[table.event == "heart_rate"].value.median() == pytest.approx(60, abs=1)
    assert list(pd.DataFrame(result.rows("beat")).time_s) == list(result.times_s("beat"))
    assert list(pd.DataFrame(result.rows("lead_off"))) == ["time_s", "event", "value"]


def test_a_result_plots_itself_in_the_inputs_units():
    result = process("ecg", ECG_MV, 360)
    figure = result.plot()
    assert pyplot.gcf() is figure
    pyplot.close(figure)
    axes = {it.get_ylabel().split()[0]: it for it in figure.axes}
    for name, samples in (("before", ECG_MV), ("after", result.samples)):
        drawn = axes[name].lines[0].get_ydata()
        assert (drawn.min(), drawn.max()) == pytest.approx((samples.min(), samples.max()), abs=0.05)
    beats_s = sorted(axes["after"].lines[1].get_xdata())
    assert beats_s == pytest.approx(result.times_s("beat"), abs=0.01)


def test_a_stretch_is_plotted_at_its_own_times():
    result = process("ecg", ECG_MV, 360)
    pyplot.close(figure := result.plot(3, 5))
    (after,) = (it for it in figure.axes if it.get_ylabel().startswith("after"))
    times_s, drawn = after.lines[0].get_data()
    assert after.get_xlim() == (3, 5) and times_s[drawn.argmax()] % 1 == pytest.approx(
        0.5, abs=0.01
    )
    assert sorted(after.lines[1].get_xdata()) == pytest.approx([3.5, 4.5], abs=0.01)
    with pytest.raises(InputError, match="within 0 to 8 s"):
        result.plot(9, 10)


@pytest.mark.parametrize("gain", [2, 30])
def test_a_clipped_output_gets_a_warning_whose_advice_works(gain):
    with pytest.warns(UserWarning, match="output are clipped") as said:
        process("ecg", ECG_MV, 360, {"gain": gain})
    scale = float(re.search(r"scale.([\d.]+)", str(said[0].message))[1])
    with warnings.catch_warnings(action="error"):
        louder = process("ecg", ECG_MV, 360, {"gain": gain}, scale=scale).samples
    plain = process("ecg", ECG_MV, 360).samples
    assert np.ptp(louder[1500:]) == pytest.approx(gain * np.ptp(plain[1500:]), rel=0.02)


def test_a_scale_that_clips_the_input_gets_a_warning():
    with pytest.warns(UserWarning, match="input are clipped"):
        process("ecg", ECG_MV, 360, scale=50_000)
