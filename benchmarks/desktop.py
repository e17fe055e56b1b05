"""Time the desktop tools: the reference against the Unix port on an ECG, and the start-up.

Each time is the CPU time of a whole `biohush` command, its children included. (Windows does not
report that, so there it is the time elapsed.) The least of three rounds is printed, which leaves
out the first run's designing of filters and Numba's compiling.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import soundfile

from biohush_host.apps.ecg import synthetic as ecg
from biohush_host.targets import unix

RATE_HZ = 500
ROUNDS = 3
PROGRAM = "import sys; {}from biohush_host.cli.main import main; sys.exit(main())"
HIDE_NUMBA = "sys.modules['numba'] = None; "


def clock() -> float:
    times = os.times()
    return time.monotonic() if os.name == "nt" else times.children_user + times.children_system


def seconds(*arguments: str | Path, numba: bool = True) -> float:
    program, start = PROGRAM.format("" if numba else HIDE_NUMBA), clock()
    done = subprocess.run([sys.executable, "-c", program, *arguments], capture_output=True)
    if done.returncode:
        sys.exit(done.stderr.decode(errors="replace"))
    return clock() - start


def synthetic_ecg(path: Path, length_s: int) -> Path:
    """With hum, so that the mains remover has work to do."""
    soundfile.write(path, ecg.scene(length_s, RATE_HZ, seed=1).astype(np.int16), RATE_HZ)
    return path


def print_start_up(folder: Path) -> None:
    short = synthetic_ecg(folder / "short.wav", 10)
    run = "run", "ecg", short, "-o", folder / "out.wav", "--on", "reference"
    commands = {
        "--help": ("--help",),
        "run --help": ("run", "--help"),
        "monitor --help": ("monitor", "--help"),
        "run ecg, 10 s, on the reference": run,
    }
    print("Start-up")
    for name, arguments in commands.items():
        print(f"  biohush {name:32} {min(seconds(*arguments) for _ in range(ROUNDS)):5.2f} s")


def print_ratios(recording: Path, folder: Path) -> None:
    results = set()

    def run(target: str, numba: bool = True) -> float:
        output, events = folder / "out.wav", folder / "events.csv"
        files = recording, "-o", output, "--events", events
        taken = seconds("run", "ecg", *files, "--on", target, numba=numba)
        results.add((output.read_bytes(), events.read_bytes()))
        return taken

    ways = {"micropython": ("micropython", True)} if unix.available() else {}
    if find_spec("numba"):
        ways["reference, with Numba"] = "reference", True
    ways["reference, without Numba"] = "reference", False
    rounds = [{name: run(*way) for name, way in ways.items()} for _ in range(ROUNDS)]
    times = {name: min(each[name] for each in rounds) for name in ways}
    print(f"biohush run ecg {recording.name}")
    for name, taken in times.items():
        ratio = f"  {taken / times['micropython']:.2f} times" if unix.available() else ""
        print(f"  {name:40} {taken:5.2f} s{ratio}")
    if len(results) > 1:
        sys.exit("the outputs or events differ")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording", nargs="?", type=Path, help="by default, 30 synthetic minutes")
    recording = parser.parse_args().recording
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print_start_up(folder)
        print_ratios(recording or synthetic_ecg(folder / "30-minutes.wav", 1800), folder)


if __name__ == "__main__":
    main()
