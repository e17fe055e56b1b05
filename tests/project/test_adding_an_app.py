"""A fifth app, added to a copy of the tree as docs/adding-an-app.md says, with no file edited."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples/envelope"
PROGRAM = """
import sys
sys.path[:0] = ["firmware", "host_tools"]
from biohush_host.cli.main import main
sys.exit(main())
"""


@pytest.fixture(scope="module")
def tree(tmp_path_factory):
    tree = tmp_path_factory.mktemp("tree")
    caches = shutil.ignore_patterns("__pycache__")
    for folder in ("firmware", "host_tools", "boards"):
        shutil.copytree(ROOT / folder, tree / folder, ignore=caches)
    added = [path.relative_to(EXAMPLE) for path in EXAMPLE.rglob("*") if path.is_file()]
    assert added and not any((tree / path).exists() for path in added)
    shutil.copytree(EXAMPLE, tree, ignore=caches, dirs_exist_ok=True)
    noise = np.random.default_rng(1).normal(size=4000)
    np.savetxt(tree / "emg.csv", noise * np.repeat([0.05, 1], 2000), header="mV", comments="")
    return tree


def biohush(tree, command):
    words = [sys.executable, "-c", PROGRAM, *command.split()]
    done = subprocess.run(words, cwd=tree, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_it_shows_in_the_help(tree):
    assert "smoothing=5" in biohush(tree, "run --help")


def test_it_runs(tree):
    biohush(tree, "run envelope emg.csv --rate 1000 -o out.csv")
    envelope = np.loadtxt(tree / "out.csv", delimiter=",", skiprows=1)[:, 1]
    mean_size = np.sqrt(2 / np.pi)
    assert envelope[500:2000].mean() == pytest.approx(0.05 * mean_size, rel=0.1)
    assert envelope[2500:].mean() == pytest.approx(mean_size, rel=0.1)


def test_its_firmware_equals_its_reference(tree, unix_port):
    assert "equal: 4000 samples" in biohush(tree, "compare envelope emg.csv --rate 1000")


def test_it_builds(tree):
    biohush(tree, "build --board pico-envelope --app envelope --set smoothing=8 -o built")
    assert (tree / "built/lib/biohush/apps/envelope/app.mpy").is_file()
    assert json.loads((tree / "built/biohush.json").read_text())["settings"]["smoothing"] == "8"
