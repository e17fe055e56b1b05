"""Drives, open files and the keyboard, each against a model of what Windows does."""

import os
import sys
from collections import deque
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import pytest

from biohush_host.errors import InputError
from biohush_host.files import replace
from biohush_host.monitor import keys
from biohush_host.toolchain import compiler, sources
from biohush_host.toolchain.flash import drives

WINDOWS = SimpleNamespace(platform="win32")


def test_only_removable_drives_are_looked_at(monkeypatch):
    kinds = {"B:\\": 2, "C:\\": 3, "E:\\": 2, "F:\\": 5, "Z:\\": 4}  # fixed 3, network 4, disc 5
    modes = []
    kernel = SimpleNamespace(
        GetDriveTypeW=lambda root: kinds.get(root, 1),
        SetThreadErrorMode=lambda mode, _: modes.append(mode),
    )
    monkeypatch.delenv("BIOHUSH_DRIVE", raising=False)
    monkeypatch.setattr(drives, "sys", WINDOWS)
    monkeypatch.setattr(drives, "ctypes", SimpleNamespace(windll=SimpleNamespace(kernel32=kernel)))
    assert drives.drives() == [Path("B:/"), Path("E:/")]
    assert modes == [1], "an empty card reader must not raise a dialog"


@pytest.mark.parametrize("name", ["E:", "e:", "E:\\", "E:/", 'E:"'])
def test_a_drive_letter_is_the_drives_root(monkeypatch, name):
    monkeypatch.setattr(drives, "Path", PureWindowsPath)
    monkeypatch.setenv("BIOHUSH_DRIVE", name)
    assert [drive / "code.py" for drive in drives.drives()] == [PureWindowsPath("E:\\code.py")]


@pytest.fixture
def open_for(monkeypatch):
    """Return a function that makes every file be open in another program for so many seconds."""

    def hold(seconds):
        waited, real = [], os.replace

        def refusing(old, new):
            if os.path.exists(new) and sum(waited) < seconds:
                raise PermissionError(13, "Access is denied")
            real(old, new)

        monkeypatch.setattr(replace, "sys", WINDOWS)
        monkeypatch.setattr(replace, "time", SimpleNamespace(sleep=waited.append))
        monkeypatch.setattr(os, "replace", refusing)

    return hold


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_virus_scanner_is_waited_for(tmp_path, open_for):
    (tmp_path / "clean.csv").write_bytes(b"old")
    open_for(1)
    with replace.replacing(tmp_path / "clean.csv") as file:
        file.write(b"new")
    assert contents(tmp_path) == {"clean.csv": b"new"}


def test_a_file_that_stays_open_costs_neither_result(tmp_path, open_for):
    (tmp_path / "clean.csv").write_bytes(b"old")
    (tmp_path / "clean (2).csv").write_bytes(b"mine")
    open_for(3600)
    refused = pytest.raises(InputError, match=r"open in another program.*clean \(3\).csv")
    with refused, replace.replacing(tmp_path / "clean.csv") as file:
        file.write(b"new")
    wanted = {"clean.csv": b"old", "clean (2).csv": b"mine", "clean (3).csv": b"new"}
    assert contents(tmp_path) == wanted


def test_other_refusals_of_an_open_file_name_the_remedy(tmp_path, open_for):
    path = tmp_path / "heart.wav"
    path.touch()
    open_for(3600)
    with pytest.raises(InputError, match="close the program"), replace.writing(path):
        raise PermissionError(13, "The process cannot access the file")


class Console:
    """Windows' C library. A key of two codes leaves its second where `kbhit` finds it."""

    def __init__(self, codes):
        self.codes = deque(codes)

    def kbhit(self):
        return bool(self.codes)

    def getch(self):
        assert self.codes, "the monitor would freeze until the next key"
        return bytes([self.codes.popleft()])


@pytest.mark.parametrize(
    ("codes", "typed"),
    [
        (b"vVw", "vVw"),
        (b"b\xe0Hv", "bv"),  # the up arrow
        (b"\0Av", "v"),  # F7, whose A could mean "arm"
        (b"v\xe0", "v"),  # a Russian letter, or Ó
        (b"\x82v", "v"),
        (b"\x03", keys.QUIT),
        (b"", ""),
    ],
)
def test_the_monitors_keys(monkeypatch, codes, typed):
    terminal = SimpleNamespace(platform="win32", stdin=SimpleNamespace(isatty=lambda: True))
    monkeypatch.setattr(keys, "sys", terminal)
    monkeypatch.setitem(sys.modules, "msvcrt", Console(codes))
    with keys.keyboard() as read:
        assert (read(), read()) == (typed, "")


def test_the_compiler_is_given_no_path_outside_the_code_page(tmp_path, monkeypatch):
    (home := tmp_path / "李明").mkdir()
    monkeypatch.setattr(compiler.tempfile, "tempdir", str(home))
    run = compiler.mpy_cross.run

    def narrowed(*arguments, **options):
        return run(*(text.encode("ascii", "replace").decode() for text in arguments), **options)

    monkeypatch.setattr(compiler.mpy_cross, "run", narrowed)
    assert compiler.compile_source.__wrapped__("x.py", "x = 1\n", "armv6m").startswith(b"M")


def test_no_import_finds_another_module_where_case_does_not_count():
    """On Windows and macOS, `from package import Name` would find and flash name.py too."""
    modules = sources.all_modules()
    texts = (sources.module_path(module).read_text(encoding="utf-8") for module in modules)
    names = {name for text in texts for name in sources.imports(text)}
    assert [name for name in names - set(modules) if name.lower() in modules] == []
