"""`flash` asks a board what it is, and writes nothing to one that the board file does not fit."""

import contextlib
import sys
from types import SimpleNamespace

import pytest

from biohush_host.errors import BoardError
from biohush_host.toolchain.boards import load_board
from biohush_host.toolchain.flash import Request, micropython
from biohush_host.toolchain.flash.identity import Identity
from biohush_host.toolchain.flash.repl import Repl

M0, M33, XTENSA, RISCV = (0x306 | arch << 10 for arch in (4, 7, 10, 11))
NEW = (1, 27, 0)


@pytest.mark.parametrize(
    ("machine", "chip"),
    [
        ("Raspberry Pi Pico W with RP2040", "rp2040"),
        ("Raspberry Pi Pico2 with RP2350-RISCV", "rp2350"),
        ("Raspberry Pi Pico 2 with rp2350a", "rp2350"),
        ("Generic ESP32 module with SPIRAM with ESP32", "esp32"),
        ("TinyPICO with ESP32-PICO-D4", "esp32"),
        ("Generic ESP32S3 module with Octal-SPIRAM with ESP32S3", "esp32-s3"),
        ("OMGS3 with ESP32-S3-PICO-1-N8R2", "esp32-s3"),
        ("LOLIN_C3_MINI with ESP32-C3FH4", "esp32-c3"),
        ("LOLIN_S2_MINI with ESP32-S2FN4R2", "esp32-s2"),
        ("ESP32C6 module with ESP32C6", "esp32-c6"),
        ("ESP module with ESP8266", "esp8266"),
    ],
)
def test_the_chip_is_read_from_the_names_in_micropythons_board_files(machine, chip):
    assert Identity("micropython", NEW, machine).chip == chip


@pytest.mark.parametrize(
    ("name", "machine", "mpy"),
    [
        ("pico", "Raspberry Pi Pico W with RP2040", M0),
        ("pico2", "Raspberry Pi Pico 2 W with RP2350", M33),
        ("esp32", "Generic ESP32 module with ESP32", XTENSA),
        ("esp32-s3", "Generic ESP32S3 module with ESP32S3", XTENSA),
        ("esp32-c3", "ESP32C3 module with ESP32C3", RISCV | 1 << 16),  # flags follow the CPU
    ],
)
def test_the_oldest_supported_micropython_fits(name, machine, mpy):
    assert Identity("micropython", (1, 25, 0), machine, mpy).mismatch(load_board(name)) is None


class Interpreter:
    """A raw REPL that has only `os.uname` and `sys.implementation`: any write would fail."""

    def __init__(self, runtime, version, machine, mpy):
        implementation = SimpleNamespace(name=runtime, version=(*version, ""), _mpy=mpy)
        modules = {
            "sys": SimpleNamespace(implementation=implementation),
            "os": SimpleNamespace(uname=lambda: SimpleNamespace(machine=machine)),
        }

        def import_(name, *_):
            if name not in modules:
                raise ImportError(name)
            return modules[name]

        known = vars(sys.modules["builtins"]) | {"__import__": import_, "open": None}
        self.printed = []
        self.names = {"__builtins__": known, "print": lambda text, end: self.printed.append(text)}

    def exec_raw(self, source, timeout):
        self.printed.clear()
        exec(source, self.names)
        return "".join(self.printed).encode(), b""


@pytest.mark.parametrize(
    ("name", "board", "words"),
    [
        ("esp32", ("micropython", NEW, "x with ESP32S3", XTENSA), "not an esp32: fix --board"),
        ("esp32-s3", ("micropython", NEW, "x with ESP32", XTENSA), "not an esp32-s3: fix --board"),
        ("esp32-c3", ("micropython", NEW, "x with ESP32C6", RISCV), "fix --board"),
        ("esp32-c3", ("micropython", NEW, "x with RP2350-RISCV", RISCV), "fix --board"),
        ("pico2", ("micropython", NEW, "x with RP2350-RISCV", RISCV), "Arm build.*BOOTSEL"),
        ("pico", ("micropython", (1, 24, 1), "x with RP2040", M0), "1.24.1.*1.25 or later"),
        ("esp32", ("micropython", (1, 18, 0), "x with ESP32", 0), "1.25.*--board esp32`.*RESET"),
        ("pico", ("micropython", (2, 0, 0), "x with RP2040", M0 + 1), "cannot load.*BOOTSEL"),
        ("pico", ("circuitpython", (9, 2, 9), "x with rp2040", 774), "pico needs MicroPython"),
    ],
)
def test_a_mismatch_is_refused_with_its_remedy(monkeypatch, name, board, words):
    repl = Repl(Interpreter(*board))
    monkeypatch.setattr(micropython, "open_repl", lambda *_, **__: contextlib.nullcontext(repl))
    request = Request(load_board(name), None, {"main.py": b""}, None, (), print)
    with pytest.raises(BoardError, match=f"^COM3 has .*{words}"):
        micropython.install_on("COM3", request)


def test_the_remedy_for_your_own_board_file_gives_its_path(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_bytes(load_board("pico").path.read_bytes())
    old = Identity("micropython", (1, 20, 0), "x with RP2040", M0)
    assert f"--board {path}`" in old.mismatch(load_board(str(path)))
