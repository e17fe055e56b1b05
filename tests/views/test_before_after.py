"""What `--plot` draws."""

import numpy as np
import pytest

from biohush_host.cli.main import main
from biohush_host.views.before_after import BeforeAfter, Trace
from support.exports import RATE, millivolts, timed


@pytest.mark.parametrize(("seconds", "shown"), [(3, True), (4, False), (10, False)])
def test_the_spectrum_leaves_out_the_first_seconds_unless_the_run_is_short(seconds, shown):
    time_s = np.arange(500 * seconds) / 500
    early_hum = np.rint(10_000 * np.sin(2 * np.pi * 50 * time_s) * (time_s < 1.5))
    trace = Trace(500, len(time_s))
    for chunk in np.array_split(early_hum, 7):
        trace.add(chunk)
    assert (trace.spectrum_db().max() > -60) == shown
    assert trace.high.max() > 0.25


def test_sound_gets_a_spectrogram_with_its_heart_sounds_and_rate():
    time_s = np.arange(32_000) / 8000
    tone = np.rint(16_384 * np.sin(2 * np.pi * 250 * time_s) * (time_s >= 3))
    picture = BeforeAfter(8000, len(tone))
    for chunk in np.array_split(tone, 301):
        picture.after.add(picture.before.add(chunk))
    for event in (
        (1, "s1", "0"),
        (1.3, "s2", "0"),
        (1, "heart_rate", "0"),
        (2, "heart_rate", "71.8"),
    ):
        picture.mark(*event)
    axes = {it.get_ylabel(): it for it in picture.figure("").axes}
    after, levels = (
        axes["after (full scale = 1)"],
        axes["after: frequency (Hz)"].images[0].get_array(),
    )
    assert {it.get_label(): it.get_xdata()[0] for it in after.lines[1:]} == {"S1": 1, "S2": 1.3}
    assert after.get_title() == "median heart rate: 72 beats a minute"
    loud = levels[levels.shape[0] // 4] > -12
    assert 4 * loud.argmax() / len(loud) == pytest.approx(3, abs=0.01)
    assert levels.max() == pytest.approx(-6.02, abs=0.05)


@pytest.mark.parametrize(("unit", "factor"), [("mV", 1), ("µV", 1000), ("$^$", 1)])
def test_run_draws_in_the_files_units_and_needs_no_output(tmp_path, monkeypatch, unit, factor):
    values, figures = factor * (2 + millivolts(seconds=4)), []
    path, picture = tmp_path / "in.csv", tmp_path / "out.png"
    path.write_text(timed(f"time_s,ecg ({unit})", np.arange(1000) / RATE, values), "utf-8")
    draw = BeforeAfter.figure
    monkeypatch.setattr(BeforeAfter, "figure", lambda *it: figures.append(draw(*it)) or figures[0])
    assert main(["run", "ecg", str(path), "--plot", str(picture)]) == 0
    assert set(tmp_path.iterdir()) == {path, picture}
    axes = {it.get_ylabel(): it for it in figures[0].axes}
    before, after = (axes[f"{name} ({unit})"] for name in ("before", "after"))
    assert before.lines[0].get_ydata().max() == pytest.approx(values.max(), rel=0.02)
    assert np.ptp(after.lines[0].get_ydata()) == pytest.approx(np.ptp(values), rel=0.05)
    assert before.yaxis.label.get_window_extent().x0 > 0
