"""Time the page's drawing in Chromium, and how soon it shows an hour's file.

Usage: PYTHONPATH=tests python benchmarks/page.py

Headless Chromium paints in software. Each frame's time includes that, since a pixel is read back.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile
from playwright.sync_api import Browser, sync_playwright

from biohush_host.job import APPS, Job
from support.browser import LAPTOP, PHONE, command, launch, until
from support.page_board import RecordedBoard, on_the_air

LIMIT_MS = 8
SCREENS = {"laptop": LAPTOP, "phone": PHONE | {"device_scale_factor": 3}}
TIME_FRAMES = """async ([path, move]) => {
    const page = await import(path), { scope } = page.chart ?? page.traces.chart, times = [];
    for (let frame = 0; frame < 200; frame++) {
        await new Promise(requestAnimationFrame);
        if (move) page.view.scroll(move);
        const start = performance.now();
        scope.draw();
        scope.surface.pen.getImageData(0, 0, 1, 1);
        times.push(performance.now() - start);
    }
    return times;
}"""


def report(what: str, times_ms: list[float]) -> bool:
    median, worst = np.percentile(times_ms, [50, 95])
    print(f"{what:44} {median:4.1f} ms a frame; 95% within {worst:4.1f}")
    return bool(median < LIMIT_MS)


def live(browser: Browser, app: str, screen: str) -> bool:
    board = RecordedBoard(app, {"channels": "6"} if app == "speech" else {}, speed=10)
    board.counts_per_mv = 10_000 * (app == "ecg")
    with on_the_air(board) as address, browser.new_context(**SCREENS[screen]) as context:
        tab = context.new_page()
        tab.goto(address)
        until(tab, lambda: board.sample > 15 * board.rate_hz)
        board.speed = 1
        return report(f"{app}, {screen}", tab.evaluate(TIME_FRAMES, ["/live.js", 0]))


def review(browser: Browser, folder: Path) -> bool:
    sound = Job.create("stethoscope").example().astype(np.int16)
    soundfile.write(folder / "hour.wav", np.resize(sound[:, [0, 1, 0]], (3600 * 8000, 3)), 8000)
    tab, start_s = browser.new_page(**LAPTOP), time.perf_counter()
    with command("view", folder / "hour.wav") as (_, address):
        tab.goto(address, wait_until="networkidle")
        print(f"an hour of three channels at 8 kHz opens in {time.perf_counter() - start_s:.1f} s")
        held = []
        for span in ("10 s", "60 min"):
            tab.get_by_label("Time span").select_option(label=span)
            times_ms = tab.evaluate(TIME_FRAMES, ["/desktop/review.js", 0.02])
            held.append(report(f"  scrolling it, with {span} in sight", times_ms))
    return all(held)


if __name__ == "__main__":
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as scratch:
        chromium = launch(playwright)
        quick = [live(chromium, app, screen) for app in APPS for screen in SCREENS]
        quick.append(review(chromium, Path(scratch)))
    raise SystemExit(0 if all(quick) else f"a frame takes more than {LIMIT_MS} ms")
