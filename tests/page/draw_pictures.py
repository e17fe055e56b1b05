"""Take the page's screenshots: every app at both sizes, light and dark, and those for the docs.

Usage: PYTHONPATH=tests python tests/page/draw_pictures.py

All go to build/pictures, and the docs' to docs/images. The signals are the apps' synthetic ones.
"""

import io
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import soundfile
from PIL import Image
from playwright.sync_api import sync_playwright

from biohush_host.apps.speech import synthetic as speech
from biohush_host.apps.stethoscope import synthetic as stethoscope
from biohush_host.trainer.history import Attempt, History
from support.browser import LAPTOP, PHONE, command, launch, press, until
from support.page_board import RecordedBoard, on_the_air
from support.speech_board import SpeechBoard
from support.speech_models import train_in

ALL, DOCS = Path("build/pictures"), Path("docs/images")
WORDS = ["ma", "mee", "muu"]
GAP_PX = 24


def shoot(browser, name, address, prepare):
    """The four pictures of one page, by size and scheme."""
    pictures = {}
    for size, screen in (("laptop", LAPTOP), ("phone", PHONE)):
        with browser.new_context(**screen, device_scale_factor=1.5) as context:
            tab = context.new_page()
            tab.goto(address)
            tab.wait_for_selector("canvas")
            prepare(tab)
            for scheme in ("light", "dark"):
                tab.emulate_media(color_scheme=scheme)
                tab.wait_for_timeout(200)
                pictures[size, scheme] = Image.open(io.BytesIO(tab.screenshot()))
                pictures[size, scheme].save(ALL / f"{name}-{size}-{scheme}.png")
    return pictures


def live(browser, app, at_s, settings=None, samples=None):
    board = RecordedBoard(app, settings, samples)
    board.counts_per_mv = 8000 * (app == "ecg")

    def run_up(tab):
        board.sample = 0
        board.speed = 10
        until(tab, lambda: board.sample > at_s * board.rate_hz)
        board.speed = 0.3
        if "armed" in board.values:
            board.now("change", "armed", "no")
            board.now("emit", "disarmed", board.labels["disarmed"].index("fired"))

    with on_the_air(board) as address:
        return shoot(browser, app, address, run_up)


def review(browser, folder):
    def measure(tab):
        for key in ("ArrowRight", "ArrowRight", "+"):
            tab.keyboard.press(key)
        press(tab, "Calipers")
        between_beats = """({ view }) => view.measure(view.signal.flags
            .filter(({ text, time }) => text === "S1" && time > view.start + 1)
            .slice(0, 2).map(({ time }) => time))"""
        tab.evaluate(f"import('/desktop/review.js').then({between_beats})")

    soundfile.write(folder / "heart.wav", stethoscope.scene(40, seed=1)[0].astype(np.int16), 8000)
    with command("view", folder / "heart.wav", "--app", "stethoscope") as (_, address):
        return shoot(browser, "review", address, measure)


def practice(browser, folder, model):
    def attempt(tab):
        tab.get_by_label("Activity").select_option("muu")
        press(tab, "Start")
        tab.wait_for_timeout(1500)

    history = History("P01", folder)
    for days_ago, right in zip(range(6, 0, -1), (3, 4, 4, 6, 7, 9), strict=True):
        time = (datetime.now() - timedelta(days_ago)).isoformat()
        for number, target in enumerate(["ma", "muu"] * 5):
            history.add(Attempt(time, "P01", target, target if number < right else "mee", 50, []))
    words = [
        "--person",
        "P01",
        "--history",
        folder,
        "--reference",
        model,
        "--muscles",
        "chin,cheek,lip",
    ]
    with (
        SpeechBoard(model, [2, 2]) as board,
        command("speech", "practice", *words, "--port", board.port) as (_, address),
    ):
        return shoot(browser, "practice", address, attempt)


def side_by_side(name, *pictures):
    width = sum(picture.width + GAP_PX for picture in pictures) - GAP_PX
    sheet, left = Image.new("RGB", (width, pictures[0].height), "#8a94a3"), 0
    for picture in pictures:
        sheet.paste(picture, (left, 0))
        left += picture.width + GAP_PX
    sheet.quantize(256, Image.Quantize.FASTOCTREE).save(DOCS / name, optimize=True)


if __name__ == "__main__":
    ALL.mkdir(parents=True, exist_ok=True)
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as scratch:
        chromium, folder = launch(playwright), Path(scratch)
        model = train_in(folder, WORDS, 8, 250, channels=3).path
        said = speech.scene([0, 1, 2] * 4, 0, 3, 250, attempt_s=0.52, rest_s=1).samples
        heart, ecg = (live(chromium, app, 8) for app in ("stethoscope", "ecg"))
        swallow = live(chromium, "swallow", 32.5, {"armed": "yes"})
        word = live(chromium, "speech", 12, {"model": model}, said)
        side_by_side("page.png", heart["laptop", "light"], ecg["phone", "dark"])
        phones = zip((heart, ecg, swallow, word), ("dark", "light") * 2, strict=True)
        side_by_side("page-phones.png", *(app["phone", scheme] for app, scheme in phones))
        side_by_side("page-swallow.png", swallow["laptop", "light"])
        side_by_side("page-review.png", review(chromium, folder)["laptop", "dark"])
        side_by_side("practice.png", practice(chromium, folder, model)["laptop", "light"])
