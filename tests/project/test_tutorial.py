"""The commands in the README and the tutorial, run as they are written and in order.

An emulated Pico stands for the board, and a virtual sound card for the user's.
"""

import os
import re
import runpy
import shlex
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

ROOT = Path(__file__).parents[2]
README, TUTORIAL = ((ROOT / name).read_text("utf-8") for name in ("README.md", "docs/tutorial.md"))
NO_BOARD, WITH_BOARD = TUTORIAL.split("## 3. ")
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


def follow(steps, folder, **env):
    """Run each step. One that needs a board gets the port of the last `emulate`."""
    options = {"cwd": folder, "env": os.environ | {"BROWSER": "any"} | env}
    port, said = None, ""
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


def test_the_tutorial_on_a_board(image, sound_card, tmp_path):
    said = follow(
        commands(WITH_BOARD), tmp_path, BIOHUSH_IMAGES=str(image.parent), **sound_card.env
    )
    assert "equal: 2400 samples" in said and "Nothing failed" in said and "underruns" in said
