"""Debian's Chromium under Playwright, and the commands that serve it a page."""

import base64
import json
import shutil
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest

BOARD_NAME = "board.local"  # unlike 127.0.0.1, a name is no secure context
PHONE = {"viewport": {"width": 360, "height": 760}, "has_touch": True, "is_mobile": True}
LAPTOP = {"viewport": {"width": 1280, "height": 760}}
PATIENCE_MS = 60_000


def launch(playwright):
    """No other name resolves, so nothing can be loaded from elsewhere."""
    rules = f"MAP {BOARD_NAME} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    return playwright.chromium.launch(
        executable_path=shutil.which("chromium"), args=[f"--host-resolver-rules={rules}"]
    )


@pytest.fixture(scope="module")
def chromium():
    api = pytest.importorskip("playwright.sync_api")
    if not shutil.which("chromium"):
        pytest.skip("needs a browser: install chromium")
    api.expect.set_options(timeout=PATIENCE_MS)
    with api.sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture
def visit(chromium):
    """Open an address in a new tab. All tabs share their storage, and none may raise an error."""
    contexts, errors = [], []

    def visit(address, script="", **options):
        if not contexts:
            contexts.append(chromium.new_context(**options or LAPTOP))
            contexts[0].set_default_timeout(PATIENCE_MS)
        tab = contexts[0].new_page()
        tab.on("pageerror", lambda error: errors.append(error))
        tab.add_init_script(script)
        tab.goto(address)
        return tab

    yield visit
    for context in contexts:
        context.close()
    assert errors == []


def expect(locator):
    from playwright.sync_api import expect

    return expect(locator)


def until(tab, condition):
    """Wait for something outside the page, while Playwright goes on serving it."""
    for _ in range(PATIENCE_MS // 20):
        if found := condition():
            return found
        tab.wait_for_timeout(20)
    raise AssertionError("it never happened")


def press(tab, name):
    tab.get_by_role("button", name=name).click()


def downloaded(tab, button, folder):
    with tab.expect_download() as download:
        press(tab, button)
    path = folder / download.value.suggested_filename
    download.value.save_as(path)
    return path


@contextmanager
def command(*words, **options):
    """Run biohush, and yield its process and its page's address."""
    line = [sys.executable, "-m", "biohush_host", *map(str, words), "--no-browser", "--json"]
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(line, **streams, **options) as process:
        try:
            yield process, json.loads(process.stdout.readline())["page"]
        finally:
            process.kill()


# Keeps the words of each canvas's latest picture, for `written`.
NOTE_WORDS = """
    const { setTransform, fillText } = CanvasRenderingContext2D.prototype;
    CanvasRenderingContext2D.prototype.setTransform = function (...given) {
        this.canvas.words = [];
        setTransform.apply(this, given);
    };
    CanvasRenderingContext2D.prototype.fillText = function (text, x, y) {
        this.canvas.words.push([text, x / this.canvas.clientWidth, y]);
        fillText.call(this, text, x, y);
    };
"""


def written(tab, selector):
    """Each text on a canvas once it is next drawn: its share of the way across, and its height."""
    tab.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return {text: (x, y) for text, x, y in tab.locator(selector).evaluate("(it) => it.words")}


# Notes all that goes to the loudspeakers. A ScriptProcessor would itself drop some of it.
EAVESDROP = """
    window.heard = [];
    const connect = AudioNode.prototype.connect;
    AudioNode.prototype.connect = function (target, ...rest) {
        if (target instanceof AudioDestinationNode) {
            window.tap = new MediaStreamAudioDestinationNode(this.context, { channelCount: 1 });
            const [track] = tap.stream.getAudioTracks();
            const write = (piece) => {
                heard.push(new Float32Array(piece.numberOfFrames));
                piece.copyTo(heard.at(-1), { planeIndex: 0 });
                piece.close();
            };
            const { readable } = new MediaStreamTrackProcessor({ track, maxBufferSize: 1000 });
            readable.pipeTo(new WritableStream({ write }));
            connect.call(this, tap);
        }
        return connect.call(this, target, ...rest);
    };
"""
HEARD = """() => heard.splice(0).map(({ buffer }) =>
    btoa(Array.from(new Uint8Array(buffer), (byte) => String.fromCharCode(byte)).join("")))"""


def heard(tab):
    pieces = [np.frombuffer(base64.b64decode(piece), "<f4") for piece in tab.evaluate(HEARD)]
    return np.concatenate(pieces).astype(float), tab.evaluate("tap.context.sampleRate")
