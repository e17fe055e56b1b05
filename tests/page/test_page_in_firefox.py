"""One run in a second browser, driven by WebDriver BiDi."""

import json
import os
import shutil
import subprocess
import time

import pytest
from websockets.sync.client import connect

from biohush_host.recordings import open_recording
from support.browser import BOARD_NAME
from support.page_board import on_the_air, scripted

FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
USE_IT = """(async () => {
    const button = (text) =>
        [...document.querySelectorAll("button")].find((it) => it.textContent.startsWith(text));
    const until = async (found) => {
        while (!found()) await new Promise((go) => setTimeout(go, 20));
        return found();
    };
    const errors = [];
    addEventListener("error", ({ message }) => errors.push(message));
    await until(() => document.querySelector(".figure output")?.textContent === "72.5");
    button("Listen").click();
    document.querySelector("[aria-label=Band] input").click();
    button("Record").click();
    (await until(() => button("Stop 0:02"))).click();
    await until(() => button("Delete"));
    const canvas = document.querySelector(".scope");
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const colours = new Set(new Uint32Array(data.buffer)).size;
    return JSON.stringify({ errors, secure: isSecureContext, colours });
})()"""


@pytest.mark.skipif(not FIREFOX, reason="needs a second browser: install firefox-esr")
@pytest.mark.slow
def test_it_reads_draws_controls_and_records(tmp_path):
    preferences = {
        "network.dns.disabled": True,  # so it reaches nothing but the board
        "network.dns.localDomains": BOARD_NAME,
        "network.proxy.type": 0,
        "dom.security.https_first": False,
        "browser.download.folderList": 2,
        "browser.download.dir": str(tmp_path),
    }
    (profile := tmp_path / "profile").mkdir()
    lines = (f"user_pref({json.dumps(it)[1:-1]});\n" for it in preferences.items())
    (profile / "user.js").write_text("".join(lines))
    line = [FIREFOX, "--headless", "--profile", profile, "--remote-debugging-port", "0"]
    board = scripted("stethoscope", speed=1)
    board.script = {at: lambda it: it.emit("heart_rate", 725) for at in range(0, 10**6, 8000)}
    options = {"stderr": subprocess.PIPE, "text": True, "env": os.environ | {"HOME": str(tmp_path)}}
    with on_the_air(board) as address, subprocess.Popen(line, **options) as firefox:
        try:
            driver = next(it.split()[-1] for it in firefox.stderr if "BiDi listening" in it)
            seen = drive(driver, address)
        finally:
            firefox.terminate()
    assert (seen["errors"], seen["secure"]) == ([], False) and seen["colours"] > 50
    (path,) = tmp_path.glob("stethoscope-*.edf")
    assert board.values["band"] == "bell" and open_recording(path).frames >= 16_000


def drive(driver, address):
    with connect(f"{driver}/session", proxy=None) as browser:

        def call(method, **params):
            browser.send(json.dumps({"id": 1, "method": method, "params": params}))
            return json.loads(browser.recv(120))["result"]

        call("session.new", capabilities={})
        context = call("browsingContext.create", type="tab")["context"]
        call("browsingContext.navigate", context=context, url=address, wait="complete")
        options = {"target": {"context": context}, "awaitPromise": True, "userActivation": True}
        seen = json.loads(call("script.evaluate", expression=USE_IT, **options)["result"]["value"])
        time.sleep(1)  # for the download to be written
        return seen
