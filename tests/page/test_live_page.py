"""The live page, served as a board would serve it: by plain HTTP, with no desktop between."""

import base64
import io
import re

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from biohush_host.job import app_spec
from biohush_host.toolchain.description import describe_app
from biohush_host.views.page import server
from support import probe_app
from support.browser import PHONE, downloaded, expect, press, until
from support.fake_board import FakeBoard
from support.page_board import SHAPES, on_the_air, scripted

SCRIPT = "<script>window.ran = 1</script><img src=x onerror='window.ran = 1'>"
# The rows of the canvas that hold the output's colour, as seen in light mode.
INKED_ROWS = """() => {
    const canvas = document.querySelector(".scope"), { width, height } = canvas;
    const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
    const pixels = new Uint32Array(data.buffer);
    const inked = [...pixels.keys()].filter((at) => pixels[at] === 0xffa86800);
    return new Set(inked.map((at) => Math.floor(at / width))).size;
}"""


def picture(tab):
    return tab.locator(".scope").evaluate("(canvas) => canvas.toDataURL()")


def sent(board, verb="set"):
    return [" ".join(words[1:]) for words in board.commands if words[0] == verb]


@pytest.mark.slow
def test_a_late_viewer_is_told_of_an_electrode_and_shown_no_rate_beside_it(visit):
    board = scripted("ecg", speed=0.3)
    board.emit("heart_rate", 725)
    board.emit("lead_off", 1)
    with on_the_air(board) as address:
        tab = visit(address)
        assert not tab.evaluate("isSecureContext")
        rate, banners = tab.get_by_label("Heart rate"), tab.get_by_role("alert")
        expect(banners).to_contain_text("An electrode is off")
        assert rate.inner_text() == "–"
        board.now("emit", "lead_off", 0, heard=False)  # its frame is lost
        expect(banners).to_be_empty()
        assert rate.inner_text() == "–"
        board.now("emit", "heart_rate", 600)
        expect(rate).to_have_text("60")
        said_at, board.speed = board.sample, 4
        expect(rate).to_have_text("–")
        assert board.sample - said_at >= 5.9 * 500


@pytest.mark.slow
def test_readings_go_with_the_board_and_the_page_finds_it_again(visit):
    board = scripted("ecg", speed=0.3)
    board.emit("heart_rate", 600)
    board.emit("signal_quality", 2)
    with on_the_air(board) as address:
        tab = visit(address)
        summary, banners = tab.locator(".summary"), tab.get_by_role("alert")
        expect(summary).to_contain_text(re.compile("60.*clean"))
        board.now("send", b"MemoryError:\r\n")
        board.now("hang")
        expect(banners).to_contain_text(re.compile("gone quiet.*MemoryError"))
        assert not re.search("60|clean", summary.inner_text())
        board.now("reset")
        board.now("change", "band", "monitor")
        board.now("unplug")
        expect(tab.locator(".status")).to_have_text("live")
        expect(tab.get_by_role("radio", name="monitor")).to_be_checked()
        assert not re.search("60|clean", summary.inner_text())


def test_losses_stay_folded_away_until_there_are_some(visit):
    with on_the_air(board := scripted("stethoscope")) as address:
        tab = visit(address)
        expect(tab.locator(".scope")).to_be_visible()
        assert not re.search("(?i)lost|losing|28%", tab.locator("body").inner_text())
        board.now("lose", 48)
        expect(tab.get_by_role("alert")).to_contain_text("cannot keep up")
        board.now("drop", 2)
        expect(tab.get_by_role("alert")).to_contain_text("lost on their way")
        tab.get_by_text("Load and losses").click()
        expect(tab.locator("details[open]")).to_contain_text(re.compile("28%.*board48.*way320"))


@pytest.mark.parametrize("app", SHAPES)
def test_on_a_phone_every_setting_and_action_has_a_control_that_fits(visit, app):
    with on_the_air(scripted(app)) as address:
        tab = visit(address, **PHONE)
        expect(tab.locator(".scope")).to_be_visible()
        tab.evaluate("document.querySelectorAll('details').forEach((it) => (it.open = true))")
        spec, described = app_spec(app), describe_app(app)
        live = [it for it in spec.settings if it.live and it.name != "armed"]
        assert tab.locator(".setting").count() == len(live)
        for action in described["actions"]:
            expect(tab.get_by_role("button", name=action["label"]).first).to_be_visible()
        assert tab.evaluate("document.documentElement.scrollWidth") == 360
        for control in tab.locator("button:visible, select:visible").all():
            box = control.bounding_box()
            assert min(box["width"], box["height"]) >= 44 and box["x"] + box["width"] <= 360


def test_controls_change_the_board_and_show_only_what_it_has(visit):
    with on_the_air(board := scripted("ecg")) as address:
        tab = visit(address)
        tab.get_by_text("More settings").click()
        taps, gain = (tab.get_by_label(name, exact=True) for name in ("Taps", "Gain"))
        expect(taps).to_be_hidden()
        tab.get_by_role("radio", name="adaline").click()
        expect(taps).to_be_visible()
        expect(tab.get_by_label("Mains frequency")).to_be_hidden()
        press(tab, "Raise taps")
        expect(taps).to_have_value("11")
        gain.fill("999")
        gain.press("Enter")
        expect(tab.get_by_role("alert")).to_contain_text("Gain cannot be '999'")
        expect(gain).to_have_value("1")
        board.now("change", "band", "off")  # by its own button
        expect(tab.get_by_label("Band").get_by_role("radio", name="off")).to_be_checked()
        gain.blur()
        tab.keyboard.type("bbBw")
        expect(tab.get_by_text("It will start with these.")).to_be_visible()
    changes = ["cancel adaline", "taps 11", "gain 999"]
    assert sent(board) == [*changes, "band diagnostic", "band monitor", "band diagnostic"]


@probe_app.installed()
def test_a_new_app_gets_a_page_from_its_spec_alone(visit, monkeypatch):
    monkeypatch.setattr(server, "APPS", ("probe",))
    with on_the_air(
        board := FakeBoard(None, "probe", 1000, ("emg",), 32, speed=1).running()
    ) as url:
        tab = visit(url)
        press(tab, "Calibrate")
        until(tab, lambda: sent(board, "do") == ["calibrate"])
        board.now("emit", "mains_hz", 50_020)
        expect(tab.locator(".summary")).to_contain_text("50.02 Hz")
        assert tab.title() == "Probe · biohush"
        until(tab, lambda: tab.evaluate(INKED_ROWS) > 50)


@pytest.mark.slow
def test_a_paused_trace_holds_still_scrolls_back_and_is_measured(visit, tmp_path):
    with on_the_air(board := scripted("ecg", speed=20)) as address:
        tab = visit(address)
        until(tab, lambda: board.sample > 20 * 500)
        press(tab, "Pause")
        tab.get_by_label("Time span").select_option("2.5")
        press(tab, "Calipers")
        box = tab.locator(".scope").bounding_box()
        tab.mouse.move(box["x"] + 0.1 * box["width"], box["y"] + 99)
        tab.mouse.down()
        tab.mouse.move(box["x"] + 0.42 * box["width"], box["y"] + 99, steps=3)
        tab.mouse.up()
        expect(tab.locator(".measured")).to_have_text(re.compile(r"(79\d|80\d) ms \(75 a minute\)"))
        for _ in range(32):
            tab.keyboard.press("ArrowRight")
        expect(tab.locator(".measured")).to_contain_text("(60 a minute)")
        press(tab, "Calipers")

        tab.wait_for_timeout(100)
        held, board.speed = picture(tab), 500
        until(tab, lambda: board.sample > 200 * 500)  # more than the page keeps
        board.speed = 1
        assert picture(tab) == held
        tab.keyboard.press("ArrowLeft")
        until(tab, lambda: picture(tab) != held)
        assert downloaded(tab, "Picture", tmp_path).read_bytes().startswith(b"\x89PNG")
        tab.keyboard.press("End")
        expect(tab.get_by_role("button", name="Pause")).to_be_visible()


@pytest.mark.slow
def test_a_finger_scrolls_back_and_two_zoom(visit):
    with on_the_air(board := scripted("stethoscope", speed=10)) as address:
        tab = visit(address, **PHONE)
        until(tab, lambda: board.sample > 12 * 8000)
        board.speed, touches = 1, tab.context.new_cdp_session(tab)
        y = tab.locator(".scope").bounding_box()["y"] + 80

        def swipe(*fingers):
            for kind, share in (("Start", 0), ("Move", 0.5), ("Move", 1)):
                points = [{"x": a + share * (b - a), "y": y} for a, b in fingers]
                touches.send(
                    "Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points}
                )
            touches.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

        swipe((100, 250))
        expect(tab.get_by_role("button", name="Go live")).to_be_visible()
        swipe((140, 100), (220, 260))
        expect(tab.get_by_label("Time span")).to_have_value(re.compile(r"2\.5|2\.49"))


def test_ecg_paper_has_squares_of_the_right_size(visit):
    def calibration_pulse(start, count, _):
        """1 mV for half of each second, which the app's gain doubles."""
        high = np.arange(start, start + count) % 500 < 250
        return np.outer(high, [10_000, 20_000])

    board = scripted("ecg", 20, signal=calibration_pulse)
    board.counts_per_mv, board.values["gain"] = 10_000, 200
    with on_the_air(board) as address:
        tab = visit(address)
        until(tab, lambda: board.sample > 3000)
        press(tab, "Pause")
        tab.wait_for_timeout(100)
        pixels = imread(io.BytesIO(base64.b64decode(picture(tab).split(",")[1])))[:, :, :3]
    bold, wave = (
        np.isclose(pixels, to_rgb(it), atol=0.01).all(axis=2) for it in ("#f0b3ae", "#0068a8")
    )
    uprights, levels = (np.flatnonzero(bold.sum(axis=axis) > 100) for axis in (0, 1))
    assert np.diff(uprights).mean() == pytest.approx(pixels.shape[1] * 0.2 / 5, rel=0.01)
    pulse = np.ptp(np.flatnonzero(wave.any(axis=1)))
    assert pulse == pytest.approx(2 * np.diff(levels).min(), abs=3)


def test_it_draws_traces_spectra_and_the_threshold(visit):
    def hum_and_tone(start, count, _):
        time_s = np.arange(start, start + count) / 1000
        return np.column_stack(
            [16384 * np.sin(2 * np.pi * 50 * time_s), 4096 * np.cos(250 * np.pi * time_s)]
        )

    measure = """async () => {
        const { Trace } = await import("/plot/trace.js");
        const { Spectrum } = await import("/plot/spectrum.js");
        const { read } = Trace.prototype;
        const view = await new Promise((resolve) => {
            Trace.prototype.read = function (signal, channel, view, ...rest) {
                resolve(view);
                read.call(this, signal, channel, view, ...rest);
            };
        });
        const { signal } = view;
        return [0, 1].map((channel) => ({
            peak: Math.max(...signal.samples(channel, signal.end - 1000, signal.end)),
            levels: [...new Spectrum(view).levels(channel)],
        }));
    }"""
    with on_the_air(board := scripted("swallow", 1, signal=hum_and_tone)) as address:
        tab = visit(address)
        scope = "import('/live.js').then(({ traces }) => traces.chart.scope.guide?.level)"
        seen_s = "import('/live.js').then(({ board }) => board.timeline.seconds)"
        until(tab, lambda: tab.evaluate(seen_s) > 2)
        until(tab, lambda: board.now("emit", "threshold", 8192) or tab.evaluate(scope) == 0.25)
        seen = tab.evaluate(measure)
        pixels = imread(io.BytesIO(base64.b64decode(picture(tab).split(",")[1])))[:, :, :3]
    inputs, outputs, dashes = (
        np.flatnonzero(np.isclose(pixels, to_rgb(it), atol=0.01).all(axis=2).any(axis=1))
        for it in ("#b45f00", "#0068a8", "#c2261b")
    )
    assert [it["peak"] for it in seen] == pytest.approx([0.5, 0.125], abs=0.01)
    assert [round(np.argmax(it["levels"]) * 1000 / 1024) for it in seen] == [50, 125]
    assert len(inputs) > 20 and len(dashes) == 2
    # The dashes, at 0.25 and -0.25, lie twice as far from the middle as the output's peaks.
    assert dashes - outputs.mean() == pytest.approx(np.ptp(outputs) * np.array([-1, 1]), abs=3)


def test_a_gap_does_not_smear_the_spectrum(visit):
    measure = """async () => {
        const { Tape } = await import("/plot/tape.js");
        const { Spectrum } = await import("/plot/spectrum.js");
        const tape = new Tape(1024, [{ label: "", unit: "", output: true }]);
        const tone = Float32Array.from({ length: 2048 }, (_, n) => Math.sin(Math.PI * n / 8) / 2);
        tape.add(tone, [1]);
        tape.skip(100);
        tape.add(tone, [1]);
        return [...new Spectrum({ signal: tape, stop: 5 }).levels(0)];
    }"""
    with on_the_air(scripted("ecg")) as address:
        levels = np.array(visit(address).evaluate(measure))
    assert (levels.argmax(), levels.max()) == (64, pytest.approx(-6.02, abs=0.05))
    assert levels[201:].max() < -120  # a bin is 1 Hz


def test_what_a_board_or_a_person_says_stays_text(visit):
    board = scripted("speech", speed=0.5)
    board.labels = {"labels": ["not recognised", SCRIPT, "constructor"]}
    with on_the_air(board) as address:
        tab = visit(address)
        tab.get_by_label("Note").fill(SCRIPT)
        press(tab, "Mark")
        tab.get_by_text("Load and losses").click()
        board.now("send", SCRIPT.encode() + b"\r\n")
        expect(tab.locator("pre")).to_have_text(SCRIPT)
        for number in (1, 2):
            board.now("emit", "class", number)
            expect(tab.get_by_label("Word")).to_have_text(board.labels["labels"][number])
        assert tab.locator("body script, body img").count() == 0
        assert tab.evaluate("window.ran") is None
