"""`flash` against a folder that stands for the CIRCUITPY drive."""

import errno
import os

import pytest

from biohush_host.cli.main import main
from biohush_host.toolchain import images
from biohush_host.toolchain.boards import load_board
from biohush_host.toolchain.build import build
from biohush_host.toolchain.flash import bootsel

BANNER = "Adafruit CircuitPython 9.2.9 on 2025-09-07; Raspberry Pi Pico with rp2040\r\n"
FLASH = ["flash", "--board", "pico-circuitpython", "--app", "stethoscope"]


@pytest.fixture
def drive(tmp_path, monkeypatch):
    folder = tmp_path / "CIRCUITPY"
    folder.mkdir()
    (folder / "boot_out.txt").write_text(BANNER)
    monkeypatch.setenv("BIOHUSH_DRIVE", str(folder))
    return folder


def contents(drive):
    return {
        p.relative_to(drive).as_posix(): p.read_bytes() for p in drive.rglob("*") if p.is_file()
    }


def test_flash_copies_the_build_and_keeps_the_users_files(drive):
    (drive / "lib").mkdir()
    mine = {"code.py": b"first", "code.py.bak": b"older", "code.txt": b"t", "lib/mine.py": b"m"}
    for name, content in mine.items():
        (drive / name).write_bytes(content)
    assert main(FLASH) == 0
    board = load_board("pico-circuitpython")
    kept = {"code.py.bak1": b"first", "code.py.bak": b"older", "code.txt.bak": b"t"}
    kept |= {"lib/mine.py": b"m", "boot_out.txt": BANNER.encode()}
    assert contents(drive) == build(board, board.job("stethoscope")) | kept


def test_flashing_again_copies_only_what_differs(drive, capsys):
    main(FLASH)
    before = contents(drive)
    main(FLASH)
    assert ": 0 of" in capsys.readouterr().out.splitlines()[-1]
    (drive / "lib/biohush/engine.py").write_text("damaged")
    main([*FLASH, "--port", str(drive)])
    assert ": 2 of" in capsys.readouterr().out
    assert contents(drive) == before


def test_a_setting_given_to_flash_disowns_the_saved_ones(drive):
    stamps = set()
    for _ in range(2):
        main([*FLASH, "--set", "volume=6"])
        stamps.add((drive / "biohush-stethoscope.stamp").read_text())
    main(FLASH)
    stamps.add((drive / "biohush-stethoscope.stamp").read_text())
    assert len(stamps) == 2


def test_a_full_drive_leaves_a_board_that_does_not_start(drive, monkeypatch, capsys):
    main(FLASH)
    (drive / "lib/biohush/engine.py").write_text("from an earlier release")

    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    assert main(FLASH) == 1
    assert "No space left" in capsys.readouterr().err
    assert not (drive / "biohush.json").exists()


def test_a_copy_that_reads_back_wrong_is_reported(drive, monkeypatch, capsys):
    monkeypatch.setattr(os, "fsync", lambda descriptor: os.ftruncate(descriptor, 1))
    assert main(FLASH) == 1
    assert "reads back wrong" in capsys.readouterr().err


def test_only_a_circuitpy_drive_of_the_right_chip_is_written_to(drive, tmp_path, capsys):
    assert main([*FLASH, "--port", str(tmp_path)]) == 2
    (drive / "boot_out.txt").write_text(BANNER.replace("rp2040", "ESP32S3"))
    assert main(FLASH) == 1
    (drive / "boot_out.txt").unlink()
    assert main(FLASH) == 1
    errors = capsys.readouterr().err.splitlines()
    for error, cause in zip(
        errors, ("not a CIRCUITPY", "not an rp2040", "no CIRCUITPY"), strict=True
    ):
        assert cause in error
    assert not contents(tmp_path)


def test_a_new_pico_gets_circuitpython_first(drive, monkeypatch, circuitpython_image):
    (drive / "boot_out.txt").unlink()
    (drive / "INFO_UF2.TXT").write_text("Board-ID: RPI-RP2\n")

    def reboot(_):
        assert (
            drive / images.PICO_CIRCUITPYTHON.name
        ).read_bytes() == circuitpython_image.read_bytes()
        (drive / "boot_out.txt").write_text(BANNER)

    monkeypatch.setattr(bootsel.time, "sleep", reboot)
    assert main(FLASH) == 0
    assert (drive / "code.py").exists()


@pytest.mark.parametrize(("version", "status"), [("9.1.4", 1), ("8.2.10", 1), ("10.0.0-beta.2", 0)])
def test_too_old_a_circuitpython_is_refused_untouched(drive, capsys, version, status):
    (drive / "boot_out.txt").write_text(BANNER.replace("9.2.9", version))
    assert main(FLASH) == status
    assert (list(contents(drive)) == ["boot_out.txt"]) == bool(status)
    assert ("9.2 or later" in capsys.readouterr().err) == bool(status)
