"""`flash` on an ESP32: the real esptool, against a mock of the chip's ROM loader."""

import contextlib
import random
import struct
import sys

import pytest
from esp_bootloader import CHIP_IDS, Bootloader

from biohush_host.errors import BoardError, InputError
from biohush_host.toolchain.boards import load_board
from biohush_host.toolchain.flash import Request, esp32
from biohush_host.toolchain.flash.repl import NoRepl

FILES = 0x200000


def image_for(chip):
    """A header, one segment of seeded bytes, and room for the checksum."""
    header = struct.pack("<BBBBIB3xH10x", 0xE9, 1, 2, 0x2F, 0x40080000, 0xEE, CHIP_IDS[chip])
    segment = struct.pack("<II", 0x3FFB0000, 40_000) + random.Random(1).randbytes(20_000) * 2
    return header + segment + bytes(16)


@pytest.fixture
def bench(tmp_path, monkeypatch):
    """Return a function that plugs in a chip, and gives it with a function that flashes it.

    MicroPython answers once the flash holds an image; copying to it has its own tests.
    """
    pytest.importorskip("esptool")
    monkeypatch.setenv("BIOHUSH_IMAGES", str(tmp_path))
    monkeypatch.setattr(esp32, "candidates", dict)
    with contextlib.ExitStack() as stack:

        def plug_in(chip, board=None, image=None, fill=0xFF, own_usb=False):
            rom, board = Bootloader(chip, fill), load_board(board or chip)
            stack.callback(rom.close)
            (tmp_path / board.image).write_bytes(image or image_for(board.chip.name))

            def enter(port, request=None):
                # After BOOT and RESET, a reset over the chip's own USB ends in the bootloader.
                stuck = own_usb and not rom.reset_by_watchdog
                if stuck or 0xE9 not in (rom.flash[0], rom.flash[0x1000]):
                    raise NoRepl("nothing answers")
                return {"port": port} if request else contextlib.nullcontext()

            monkeypatch.setattr(esp32, "vendor", lambda _: 0x303A if own_usb else 0x10C4)
            monkeypatch.setattr(esp32, "install_on", enter)
            monkeypatch.setattr(esp32, "open_repl", enter)
            return rom, lambda: esp32.install(Request(board, None, {}, rom.port, (), print))

        yield plug_in


@pytest.mark.parametrize(("chip", "address"), [("esp32", 0x1000), ("esp32-s3", 0), ("esp32-c3", 0)])
def test_installs_micropython_on_a_chip_that_has_none(bench, chip, address):
    rom, flash = bench(chip, fill=0x5A)
    assert flash() == {"port": rom.port}
    assert rom.flash[address:].startswith(image_for(chip))
    assert set(rom.flash[FILES : FILES + 4096]) == {0xFF}, "MicroPython formats only blank flash"


@pytest.mark.parametrize("chip", ["esp32-s3", "esp32-c3"])
def test_a_chip_on_its_own_usb_leaves_the_bootloader(bench, chip):
    rom, flash = bench(chip, own_usb=True)
    assert flash() == {"port": rom.port}


def test_keeps_a_file_system(bench):
    rom, flash = bench("esp32-c3", fill=0x5A)
    rom.flash[FILES + 8 : FILES + 16] = b"littlefs"
    before = rom.flash[FILES:]
    flash()
    assert rom.flash[FILES:] == before and rom.flash[0] == 0xE9


def test_leaves_micropython_alone_where_it_answers(bench):
    rom, flash = bench("esp32-c3", fill=0xE9)
    assert flash() == {"port": rom.port}
    assert set(rom.flash) == {0xE9}


@pytest.mark.parametrize(
    ("fault", "error", "words"),
    [
        ({"board": "esp32-s3"}, BoardError, "ESP32-C3.*fix --board"),
        ({"image": image_for("esp32-s3")}, InputError, "is not for an ESP32-C3"),
        ({"image": b"<html>"}, InputError, "biohush images --board esp32-c3"),
    ],
    ids=["other chip", "other chip's image", "no image"],
)
def test_writes_nothing_that_does_not_fit_the_chip(bench, fault, error, words):
    rom, flash = bench("esp32-c3", **fault)
    with pytest.raises(error, match=words):
        flash()
    assert set(rom.flash) == {0xFF}


def test_names_the_extra_when_esptool_is_missing(bench, monkeypatch):
    flash = bench("esp32")[1]
    monkeypatch.setitem(sys.modules, "esptool", None)
    with pytest.raises(InputError, match="esp32 extra"):
        flash()


def test_a_write_that_does_not_verify_gives_one_line(bench, monkeypatch):
    rom, flash = bench("esp32-c3")
    answer = rom._answer
    monkeypatch.setattr(
        rom, "_answer", lambda op, data: answer(op, bytes(16) if op == 0x13 else data)
    )
    with pytest.raises(BoardError, match=r"^esptool failed [^\n]* hold BOOT[^\n]*$"):
        flash()
