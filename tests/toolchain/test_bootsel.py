"""Installing MicroPython, with a folder standing for the boot drive."""

import struct

import pytest

from biohush_host.cli.main import main
from biohush_host.toolchain.boards import load_board
from biohush_host.toolchain.flash import esp32, rp2

IMAGE = load_board("pico").image
UF2 = struct.pack("<4s16xII", b"UF2\n", 0, 1).ljust(512, b"\0")
FLASH = ["flash", "--board", "pico", "--app", "stethoscope"]


@pytest.fixture
def drive(tmp_path, monkeypatch):
    """A Pico in BOOTSEL mode, whose serial port appears once the image is on it."""
    drive = tmp_path / "RPI-RP2"
    drive.mkdir()
    (drive / "INFO_UF2.TXT").write_text("UF2 Bootloader v3.0\nBoard-ID: RPI-RP2\n")
    monkeypatch.setenv("BIOHUSH_DRIVE", str(drive))
    monkeypatch.setenv("BIOHUSH_IMAGES", str(tmp_path))
    monkeypatch.setattr(rp2, "candidates", lambda: {"new": ""} if (drive / IMAGE).exists() else {})
    monkeypatch.setattr(rp2, "_OPENING_PAUSE_S", 0)
    monkeypatch.setattr(rp2, "install_on", lambda port, _: {"port": port, "copied": 1, "files": 1})
    return drive


def test_micropython_goes_on_first_and_the_app_follows_on_the_new_port(drive, capsys):
    (drive.parent / IMAGE).write_bytes(UF2)
    assert main(FLASH) == 0
    assert (drive / IMAGE).read_bytes() == UF2
    assert "at new" in capsys.readouterr().out


@pytest.mark.parametrize("content", [None, UF2[:100], b"<html>".ljust(512)])
def test_a_missing_or_damaged_image_is_never_written(drive, capsys, content):
    if content:
        (drive.parent / IMAGE).write_bytes(content)
    assert main(FLASH) == 2
    assert "biohush images --board pico" in capsys.readouterr().err
    assert not (drive / IMAGE).exists()


def test_another_chips_drive_is_refused(drive, capsys):
    (drive / "INFO_UF2.TXT").write_text("Board-ID: RP2350\n")
    assert main(FLASH) == 1
    assert "is an rp2350" in capsys.readouterr().err


def test_with_no_board_the_remedy_is_named(drive, capsys):
    (drive / "INFO_UF2.TXT").unlink()
    assert main(FLASH) == 1
    assert "BOOTSEL" in capsys.readouterr().err


def test_the_boot_drive_may_be_given_as_the_port(drive, monkeypatch):
    (drive.parent / IMAGE).write_bytes(UF2)
    monkeypatch.setenv("BIOHUSH_DRIVE", str(drive.parent))
    assert main([*FLASH, "--port", str(drive)]) == 0
    assert (drive / IMAGE).read_bytes() == UF2


@pytest.mark.parametrize(("family", "status"), [(0xE48BFF56, 0), (0xE48BFF59, 2), (0xE48BFF5A, 2)])
def test_only_an_image_for_that_chip_is_written(drive, family, status):
    (drive.parent / IMAGE).write_bytes(UF2[:28] + struct.pack("<I", family) + UF2[32:])
    assert main(FLASH) == status
    assert (drive / IMAGE).exists() == (status == 0)


def test_an_esp32_board_file_is_refused_for_a_waiting_pico(drive, capsys, monkeypatch):
    monkeypatch.setattr(esp32, "candidates", dict)
    assert main(["flash", "--board", "esp32", "--app", "ecg"]) == 1
    assert "is an rp2040" in capsys.readouterr().err
