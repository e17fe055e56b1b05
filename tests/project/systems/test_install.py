"""The base install, which may lack the emulator's libraries, and make.py."""

import importlib.util
import os
import subprocess
import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[3]
WITHOUT_EMULATOR = """
import contextlib, io, sys
sys.modules.update(dict.fromkeys(["rp2040py", "littlefs", "fatfs"]))
from biohush_host.cli.main import COMMANDS, main
for command in COMMANDS.keys() - {"emulate"}:
    with contextlib.suppress(SystemExit), contextlib.redirect_stdout(io.StringIO()):
        assert main([command, "--help"]) is None, command
import biohush_host.targets.circuitpython, biohush_host.targets.serial
assert main(["build", "--board", "pico-circuitpython", "--app", "ecg", "-o", "built"]) == 0
assert main(["emulate"]) == 2
"""


def test_only_emulating_needs_the_emulator(tmp_path):
    command = [sys.executable, "-c", WITHOUT_EMULATOR]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert 'pip install "biohush[emulator]"' in done.stderr.splitlines()[-1]


@pytest.mark.parametrize(("python", "included"), [("3.11", True), ("3.14", True), ("3.15", False)])
def test_the_emulator_comes_with_the_base_only_where_it_has_wheels(python, included):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    system = {"python_version": python, "sys_platform": "win32", "platform_machine": "AMD64"}
    base = map(Requirement, project["dependencies"])
    names = {it.name for it in base if not it.marker or it.marker.evaluate(system)}
    for needed in map(Requirement, project["optional-dependencies"]["emulator"]):
        assert (needed.name in names) == included


@pytest.fixture
def make(tmp_path, monkeypatch):
    """make.py in an empty project on a modelled Windows. `calls` gains each module that it runs."""
    spec = importlib.util.spec_from_file_location("make", ROOT / "make.py")
    make = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(make)
    make.ROOT, make.VENV, make.calls, make.failing = tmp_path, tmp_path / ".venv", [], None
    make.sys = SimpleNamespace(**{**vars(sys), "platform": "win32"})
    (tmp_path / "pyproject.toml").touch()
    os.utime(tmp_path / "pyproject.toml", (0, 0))

    def call(command, **options):
        python, _, module, *_ = command
        assert Path(python).exists()
        make.calls.append(module)
        print(module, *command[3:], file=options["stdout"])
        if module == "venv":
            (make.VENV / "Scripts").mkdir(parents=True)
            for name in ("python.exe", "pip.exe"):
                (make.VENV / "Scripts" / name).touch()
        return 3 if module == make.failing else 0

    make.subprocess = SimpleNamespace(call=call)
    return make


def test_make_installs_once(make):
    for task in ("test", "demo", "test"):
        make.main([task])
    assert make.calls == ["venv", "pip", "pytest", "biohush_host", "pytest"]


def test_make_shows_the_install_and_leaves_standard_output_to_the_task(make, capsys):
    make.sys.stderr = sys.stderr
    make.main(["demo", "--json"])
    said = capsys.readouterr()
    assert said.out == "biohush_host demo -o build/demo --json\n"
    assert "pip install" in said.err and "--quiet" not in said.err


def test_make_tries_a_failed_install_again(make):
    make.failing = "pip"
    with pytest.raises(SystemExit, match="3"):
        make.main(["demo"])
    make.failing = None
    make.main(["demo"])
    assert make.calls == ["venv", "pip", "pip", "biohush_host"]


def test_make_names_the_python_that_it_needs(make):
    make.sys.version_info = (3, 9, 6)  # as macOS has
    with pytest.raises(SystemExit, match=r"3\.11 or later"):
        make.main(["demo"])
    assert not make.calls
