"""`monitor --plot` on the real firmware of each app, in the emulated Pico."""

import json
import re

import pytest

from biohush_host.apps.speech import synthetic as speech
from biohush_host.cli.main import main
from biohush_host.job import Job
from biohush_host.recordings import open_recording
from biohush_host.targets.emulated.session import Session, looped
from support.browser import command, downloaded, expect, press
from support.served import serve

EMULATED_MS = 600_000


# The headline's label and event, what the made-up signal holds, and a band to change to.
APPS = {
    "ecg": ("Heart rate", "heart_rate", r"(59|60)(\.\d)?", "monitor"),
    "speech": ("Word", "class", "=mee", "off"),
    "stethoscope": ("Heart rate", "heart_rate", r"9[0-6](\.\d)?", "bell"),
    "swallow": ("Swallow count", "swallow", "1", "off"),
}


@pytest.mark.parametrize("app", APPS)
def test_the_page_reads_controls_and_records_it(image, visit, small, tmp_path, capsys, app):
    headline, event, truth, band = APPS[app]
    settings = {"swallow": {"detector": "power"}, "speech": {"model": str(small.path)}}.get(app, {})
    job = Job.create(app, settings | {"oversample": "1"})
    samples = job.example()
    if app == "speech":
        samples = speech.scene([1], 0, 2, 250, attempt_s=0.52, rest_s=2, hum_counts=0).samples
    pico = Session(job, looped(job.digitise(samples)), image, streaming=False).pico
    with serve(pico) as port, command("monitor", "--port", port) as (monitor, address):
        tab = visit(address)
        tab.set_default_timeout(EMULATED_MS)
        tab.get_by_label("Restart the app first").check()
        press(tab, "Record")
        expect(tab.get_by_role("button", name="Stop")).to_be_visible(timeout=EMULATED_MS)
        reading = tab.get_by_label(headline)
        shown = reading.filter(has_not_text=re.compile("^(–|0|not recognised)$")).inner_text()
        tab.evaluate("document.querySelectorAll('details').forEach((it) => (it.open = true))")
        tab.get_by_label("Band").get_by_role("radio", name=band).click()
        expect(tab.get_by_role("button", name="Stop 0:07")).to_be_visible(timeout=EMULATED_MS)
        path = downloaded(tab, "Stop", tmp_path)
        tab.keyboard.press("q")
        summary = json.loads(monitor.stdout.readline())
        assert monitor.wait(60) == 0

    assert summary["settings"]["band"] == band
    recording = open_recording(path)
    assert [(it.name, it.value) for it in recording.capture.changes if it.name == "band"] == [
        ("band", band)
    ]
    assert not recording.capture.lost + recording.capture.dropped
    assert shown in [mark.value for mark in recording.marks() if mark.name == event]
    assert re.fullmatch(truth, shown)
    assert main(["compare", app, str(path), "--on", "recording"]) == 0
    assert f"equal: {recording.frames} samples" in capsys.readouterr().out
    assert main(["run", app, str(path), "-o", str(tmp_path / "again.wav")]) == 0
