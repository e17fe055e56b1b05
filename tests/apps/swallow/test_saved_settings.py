"""Whatever is wrong with the saved settings, the trigger starts disarmed, and says why."""

import json

import numpy as np
import pytest
import soundfile

from biohush import store
from biohush.apps.swallow.spec import SPEC
from biohush_host.apps.swallow.synthetic import adc, hum
from biohush_host.job import Change, Job
from biohush_host.recordings import Capture, open_recording
from biohush_host.recordings.capture import marks_path
from biohush_host.targets import open_target
from biohush_host.targets.runs.task import Task

FLASHED = SPEC.format(SPEC.parse({}))


@pytest.fixture
def saved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path / "biohush-swallow.json"


@pytest.mark.parametrize("bad", [{"gain": "99999"}, {"gain": 2}, {"gain": None}, {"armes": "no"}])
def test_one_unusable_setting_disarms_and_the_others_are_kept(saved, bad):
    content = json.dumps({"format": 1, "settings": bad | {"per_minute": "2", "armed": "yes"}})
    saved.write_text(content)
    settings, warning = store.load_settings(SPEC, FLASHED, live={"armed": "yes"})
    assert settings == FLASHED | {"per_minute": "2", "armed": "no"}
    assert next(iter(bad)) in warning and saved.read_text() == content


@pytest.mark.parametrize(
    "content", [b"", b'{"format": 1, "sett', b"\xff\xfe", b'{"format": 2}', None]
)
def test_an_unreadable_file_disarms(saved, content):
    saved.mkdir() if content is None else saved.write_bytes(content)
    settings, warning = store.load_settings(SPEC, FLASHED)
    assert settings == FLASHED | {"armed": "no"} and saved.name in warning


@pytest.mark.parametrize("armed", ["yes", "once"])
def test_nothing_saved_ever_arms_the_trigger(saved, armed):
    store.save_settings(SPEC, SPEC.parse({"armed": armed, "pulse": "70"}))
    assert "armed" not in json.loads(saved.read_text())["settings"]
    disarmed = FLASHED | {"armed": "no"}
    assert store.load_settings(SPEC, disarmed) == (disarmed | {"pulse": "70"}, "")


def test_having_saved_nothing_is_no_fault(saved):
    assert store.load_settings(SPEC, FLASHED) == (FLASHED, "")


@pytest.mark.parametrize("firmware", ["1.0.0", "1.1.0"])
def test_a_recording_replays_a_repeated_setting_as_its_release_took_it(tmp_path, firmware):
    """Release 1.0 started the remover afresh, as going to another and back does."""
    samples, path = adc(3000 * hum(3200)), tmp_path / "take.wav"
    soundfile.write(path, np.column_stack([samples, samples]).astype(np.int16), 1000)
    marks = Capture("swallow", FLASHED, ["emg"], 1000, True, firmware=firmware).opening_marks()
    rows = [*(f"0,{name},{value}\n" for _, name, value in marks), "2,change,cancel=auto\n"]
    marks_path(path).write_text("".join(rows))
    job, reference = Task.create("swallow", {}, open_recording(path)).job, open_target("reference")
    afresh = [Change(2000, "cancel", "off"), Change(2000, "cancel", "auto")]
    expected = Job.create("swallow", {}, afresh if firmware == "1.0.0" else ())
    assert np.array_equal(*(reference.run_all(each, samples).output for each in (job, expected)))
