"""`biohush view` in the browser."""

import io
import os
import urllib.request

import numpy as np
import pytest
import soundfile

from support.browser import NOTE_WORDS, command, downloaded, expect, press, until, written
from support.takes import record_tones

SEEN = """import("/desktop/review.js").then(({ view }) => [view.start, view.stop])"""
# The frequency of the brightest row in the middle of the spectrogram, from the picture itself.
LOUDEST_HZ = """() => {
    const canvas = document.querySelector(".scope");
    const { data } = canvas.getContext("2d").getImageData(canvas.width / 3, 0, 1, canvas.height);
    const rows = [...new Uint32Array(data.buffer)];
    const [top, bottom] = [rows.indexOf(0xff200e0c), rows.lastIndexOf(0xff200e0c)];
    const greens = rows.slice(top, bottom + 1).map((pixel) => (pixel >> 8) & 255);
    return top < 0 ? null : 1000 * (1 - greens.indexOf(Math.max(...greens)) / greens.length);
}"""
PLAYER = "Audio = class extends Audio { constructor() { super(); window.player = this; } }"


def heart_sounds(tab):
    """The time at which each is marked in the picture."""
    words, (start, stop) = written(tab, ".scope"), tab.evaluate(SEEN)
    marked = words.keys() & {"S1", "S2"}
    return {name: round(start + words[name][0] * (stop - start), 3) for name in marked}


@pytest.mark.slow
def test_it_scrolls_zooms_marks_and_plays(visit, tmp_path):
    with command("view", record_tones(tmp_path / "<b>take.wav")) as (view, address):
        tab = visit(address, NOTE_WORDS + PLAYER)
        expect(tab.get_by_role("heading", level=1)).to_have_text("<b>take.wav")
        expect(tab.locator(".chips")).to_contain_text("72.5 beats a minute")
        until(tab, lambda: tab.evaluate(LOUDEST_HZ) == pytest.approx(250, abs=30))
        tab.keyboard.press("c")
        until(tab, lambda: tab.evaluate(LOUDEST_HZ) == pytest.approx(500, abs=30))
        ranges, marks = [tab.evaluate(SEEN)], [heart_sounds(tab)]
        for key in ("ArrowRight", "+", "0", "+", "+"):
            tab.keyboard.press(key)
            ranges.append(tab.evaluate(SEEN))
            marks.append(heart_sounds(tab))
        assert marks[:4] == [{"S1": 2}, {"S2": 12}, {"S2": 12}, {"S1": 2, "S2": 12}]
        assert ranges[:4] == [[0, 10], [5, 15], [7.5, 12.5], [0, 20]]
        press(tab, "Next S2")
        assert tab.evaluate(SEEN) == [9.5, 14.5]
        press(tab, "Previous <i>apex")
        assert tab.evaluate(SEEN) == [2.5, 7.5]
        tab.locator(".overview").click()
        assert tab.evaluate(SEEN) == pytest.approx([7.5, 12.5], abs=0.1)
        assert downloaded(tab, "Picture", tmp_path).read_bytes().startswith(b"\x89PNG")

        tab.get_by_role("radio", name="Half speed").click()
        press(tab, "Play")
        until(tab, lambda: tab.evaluate("player.currentTime") > 7.8)
        state = "[player.playbackRate, player.preservesPitch, player.duration, player.volume < 0.2]"
        assert tab.evaluate(state) == [0.5, True, 20, True]
        before = tab.evaluate("player.src")
        tab.get_by_role("radio", name="After").click()
        until(tab, lambda: tab.evaluate("player.readyState > 2 && player.currentTime > 7.8"))
        for source, hz in ((before, 500), (tab.evaluate("player.src"), 250)):
            tone = 0.5 * hz / 500 * np.sin(2 * np.pi * hz * np.arange(70_000) / 8000)
            assert sound_at(source)[:70_000] == pytest.approx(tone, abs=1e-3)
        tab.keyboard.press("q")
        assert view.wait(60) == 0
        expect(tab.get_by_role("alert")).to_contain_text("has ended")


def sound_at(address):
    """Fetched as a browser does, in ranges, but cut in the header and in the middle of samples."""
    data, opener = b"", urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for span in ("0-1", "2-44", "45-1000", "1001-", "132073-"):
        with opener.open(
            urllib.request.Request(address, headers={"Range": f"bytes={span}"})
        ) as part:
            assert part.headers["Content-Range"].startswith(f"bytes {len(data)}-")
            data += part.read()
    return soundfile.read(io.BytesIO(data))[0]


def test_with_a_wrong_key_it_shows_nothing_of_the_recording(chromium, tmp_path):
    with command("view", record_tones(tmp_path / "take.wav")) as (view, address):
        tab = chromium.new_page()
        tab.goto(address[:-1])
        expect(tab.get_by_role("alert")).to_contain_text("open the address")
        tab.keyboard.press("q")
        assert tab.locator("canvas").count() == 0 and view.poll() is None
        tab.close()


@pytest.mark.slow
def test_a_named_device_plays_on_the_desktop(visit, sound_card, tmp_path):
    words = ["view", record_tones(tmp_path / "take.wav"), "--device", "default"]
    with command(*words, env=os.environ | sound_card.env) as (view, address):
        tab = visit(address, PLAYER)
        tab.get_by_role("radio", name="Before").click()
        press(tab, "Play")
        until(tab, lambda: tab.evaluate("player.muted && player.currentTime > 1.5"))
        tab.keyboard.press("q")
        assert view.wait(60) == 0
    assert len(sound_card.when_heard(500, 0.45)) and not len(sound_card.when_heard(250, 0.1))
