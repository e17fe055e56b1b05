"""The commands in the README and the tutorial, run as they are written and in order.

An emulated Pico stands for the board, and a virtual sound card for the user's. Chromium and a QR
decoder stand for the phone.
"""

import os
import re
import runpy
import shlex
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from support.browser import EAVESDROP, PHONE, expect, heard, press, until

ROOT = Path(__file__).parents[2]
README, TUTORIAL = ((ROOT / name).read_text("utf-8") for name in ("README.md", "docs/tutorial.md"))
NO_BOARD, WITH_BOARD, WITH_PHONE = re.split(r"## [39]\. ", TUTORIAL)
EMULATED_MS = 300_000
MAKE = runpy.run_path(str(ROOT / "make.py"))

# The command, with a user who closes the viewer as soon as it has opened.
PROGRAM = """
import sys, webbrowser
from websockets.sync.client import connect
from biohush_host.cli.main import main
from biohush_host.link.messages import encode_command

def browse(address):
    if "review.html" in address:
        link = address.replace("http", "ws").replace("review.html#", "link?")
        with connect(link, proxy=None) as page:
            page.send(encode_command(0, "press", "q"))

webbrowser.open = browse
sys.exit(main())
"""


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.M | re.S)


def commands(text):
    return [shlex.split(line, comments=True) for line in "".join(blocks(text, "sh")).splitlines()]


def follow(steps, folder, port=None, **env):
    """Run each step. One that needs a board gets the port of the last `emulate`."""
    options = {"cwd": folder, "env": os.environ | {"BROWSER": "any"} | env}
    said = ""
    with ExitStack() as stack:
        for program, *words in steps:
            assert program == "biohush"
            if words[0] in ("flash", "doctor", "monitor") and "--port" not in words:
                words += ["--port", port]
            words += ["--duration", "0.3"] * (words[0] == "monitor")
            words = [port if word.endswith(":PORT") else word for word in words]
            command = [sys.executable, "-c", PROGRAM, *words]
            if words[0] == "emulate":
                board = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options)
                stack.enter_context(board)
                stack.callback(board.kill)
                port = re.search(r"socket://[\d.:]+\d", board.stdout.readline())[0]
                continue
            done = subprocess.run(command, capture_output=True, encoding="utf-8", **options)
            assert done.returncode == 0, (words, done.stdout, done.stderr)
            said += done.stdout
    return said


def test_the_readmes_commands(tmp_path):
    """`make.py` would install, so its demo is run without that. Its other task is this suite."""
    assert commands(README) == [["python3", "make.py", task] for task in MAKE["TASKS"]]
    follow([["biohush", *MAKE["TASKS"]["demo"][1:]]], tmp_path, BIOHUSH_IMAGES=str(tmp_path))
    made = {path.name for path in (tmp_path / "build/demo").iterdir()}
    assert made == {"stethoscope.wav", "noisy.wav", "clean.wav", "demo.png"}


def test_the_readmes_program():
    (program,) = blocks(README, "python")
    names = {}
    exec(program, names)
    assert len(names["result"].times_s("beat")) >= 8


def test_the_tutorial_with_no_board(tmp_path):
    install, activate, *steps = commands(NO_BOARD)
    assert (install[1:], activate[0]) == (["make.py", "install"], "source")
    follow(steps, tmp_path, BIOHUSH_IMAGES=str(tmp_path))
    assert ",s1," in (tmp_path / "sounds.csv").read_text()


def test_the_tutorial_on_a_board(pico_w_image, sound_card, tmp_path):
    images = str(pico_w_image.parent)
    said = follow(commands(WITH_BOARD), tmp_path, BIOHUSH_IMAGES=images, **sound_card.env)
    assert "equal: 2400 samples" in said and "Nothing failed" in said and "underruns" in said


@pytest.mark.slow
def test_the_tutorial_ends_on_a_battery_with_a_phone(pico_w_image, visit, tmp_path):
    from biohush_host.cli.emulate_inputs import example_signal
    from biohush_host.targets.emulated.session import Session
    from biohush_host.toolchain.boards import load_board
    from support import scanner
    from support.served import serve

    board = load_board("pico-w").with_front_end("stethoscope", "inmp441")
    job = board.job("stethoscope")
    pico = Session(job, example_signal(board, job), board=board, streaming=False).pico
    with serve(pico) as port:
        said = follow(commands(WITH_PHONE), tmp_path, port, PYTHONIOENCODING="utf-8")
    network, page = scanner.scan_screen(said, scanner.DARK)
    assert [scanner.scan_file(it) for it in sorted(tmp_path.glob("*.png"))] == [[network], [page]]

    pico.reset()  # onto the power bank: from here on, nothing opens its serial port
    pico.run(10)
    air = pico.lan.radio
    assert network == f"WIFI:T:WPA;S:{air.name};P:{air.password};;" and air.mode == "hotspot"
    assert page.startswith(f"http://{pico.lan.address}/#")
    address = page.replace(pico.lan.address, f"127.0.0.1:{pico.lan.forward(80)}")
    with serve(pico):
        tab = visit(address, EAVESDROP, **PHONE)
        tab.set_default_timeout(EMULATED_MS)
        press(tab, "Listen")
        rate = tab.get_by_label("Heart rate")
        expect(rate).to_have_text(re.compile(r"^9[0-6](\.\d)?$"), timeout=EMULATED_MS)
        until(tab, lambda: tab.evaluate("heard.length") and abs(heard(tab)[0]).max() > 0.001)
