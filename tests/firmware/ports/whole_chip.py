"""Stock MicroPython on a whole emulated ESP32 or ESP32-C3, with its UART on a local port.

$BIOHUSH_QEMU names a folder that holds a `qemu-system-xtensa` or `qemu-system-riscv32` with those
machines, such as Espressif's. It has no I2S data, no ADC input and no true timing.
"""

import contextlib
import os
import shutil
import socket
import subprocess
import time

import pytest

from biohush_host.link import Decoder, Health, Reply, TextLine
from biohush_host.link.messages import encode_command
from biohush_host.toolchain import images

# chip: the program, its machine, and where the image goes in the flash
_MACHINES = {
    "esp32": ("qemu-system-xtensa", "esp32", 0x1000),
    "esp32-c3": ("qemu-system-riscv32", "esp32c3", 0),
}
_FLASH_BYTES = 4 << 20
_FILES_AT = 2 << 20
_SECTOR_BYTES = 4096
_PATIENCE_S = 300

_HOLD_8_KB = b"held = bytearray(8192)\n"

# For each read of the flash, one of the ESP32's cores spins until the other has had its turn, and
# a start takes a quarter of an hour. So its boot.py maps the files into memory, and reads that.
_READ_THROUGH_THE_CACHE = b"""
import uctypes, vfs
from flashbdev import bdev
from machine import mem32
for page in range(32, 64):
    mem32[0x3FF10000 + 4 * page] = mem32[0x3FF12000 + 4 * page] = page
bdev.readblocks(0, bytearray(4), 0)
class Mapped:
    flash = memoryview(uctypes.bytearray_at(0x3F600000, 1 << 21))
    def readblocks(self, block, buffer, offset):
        at = 4096 * block + offset
        buffer[:] = self.flash[at : at + len(buffer)]
    def writeblocks(self, block, buffer, offset):
        bdev.writeblocks(block, buffer, offset)
    def ioctl(self, request, argument):
        return bdev.ioctl(request, argument)
vfs.umount("/")
vfs.mount(vfs.VfsLfs2(Mapped()), "/")
"""

# The real driver still takes its buffers. Only the samples, which are silence, are made up.
_SILENT_I2S = b"""
import io, machine, time
Driver = machine.I2S
class I2S(io.IOBase):
    RX, TX, STEREO = Driver.RX, Driver.TX, Driver.STEREO
    def __init__(self, number, **options):
        self.deinit = Driver(number, **options).deinit
        self.due = time.ticks_us()
    def readinto(self, buffer):
        if time.ticks_diff(time.ticks_us(), self.due) < 0:
            return 0
        self.due = time.ticks_add(self.due, 16000)
        return len(buffer)
    write = readinto
    def ioctl(self, request, argument):
        return 0
machine.I2S = I2S
"""


def _program(board):
    name, machine, _ = _MACHINES[board.chip.name]
    program = shutil.which(name, path=os.environ.get("BIOHUSH_QEMU", ""))
    if not program:
        pytest.skip(f"$BIOHUSH_QEMU does not name a folder with {name}")
    if machine not in subprocess.check_output([program, "-M", "help"], text=True).split():
        pytest.skip(f"{program} has no {machine} machine")
    return program


def _flash(board, files):
    littlefs = pytest.importorskip("littlefs")
    image = images.find(board.image) or pytest.skip(f"no {board.image}: run `biohush images`")
    sectors = (_FLASH_BYTES - _FILES_AT) // _SECTOR_BYTES
    storage = littlefs.LittleFS(
        block_size=_SECTOR_BYTES, block_count=sectors, read_size=32, prog_size=32, cache_size=128
    )
    for path, content in files.items():
        storage.makedirs("/" + path.rpartition("/")[0], exist_ok=True)
        with storage.open(path, "wb") as file:
            file.write(content)
    firmware = b"\xff" * _MACHINES[board.chip.name][2] + image.read_bytes()
    return firmware.ljust(_FILES_AT, b"\xff") + bytes(storage.context.buffer)


@contextlib.contextmanager
def powered(board, files, folder, watchdogs=False):
    """The chip's port, as the tools name one. It boots when that is first opened.

    The ESP32's cores take turns, so its interrupt watchdog now and then ends a healthy start in a
    "cache error". Only a test that asks for `watchdogs` has to put up with that.
    """
    program = _program(board)
    flash = folder / "flash.bin"
    boot = (_READ_THROUGH_THE_CACHE + _SILENT_I2S) * (board.chip.name == "esp32") + _HOLD_8_KB
    flash.write_bytes(_flash(board, files | {"boot.py": boot}))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        options = {
            "-M": _MACHINES[board.chip.name][1],
            "-drive": f"file={flash},if=mtd,format=raw",
            "-nic": "none",
            "-display": "none",
            "-monitor": "none",
            "-icount": "3",  # or a pause of this computer becomes a panic of the chip
            "-chardev": f"socket,id=uart,fd={listener.fileno()},server=on,wait=on,nodelay=on",
            "-serial": "chardev:uart",
        }
        if board.chip.name == "esp32" and not watchdogs:
            options["-global"] = "driver=timer.esp32.timg,property=wdt_disable,value=true"
        command = [program, *(word for pair in options.items() for word in pair)]
        with subprocess.Popen(command, pass_fds=[listener.fileno()]) as chip:
            try:
                yield f"socket://127.0.0.1:{listener.getsockname()[1]}"
            finally:
                chip.kill()


class Console:
    """The other end of the UART. `messages` holds all that the chip has said."""

    def __init__(self, port):
        self.socket = socket.create_connection(("127.0.0.1", int(port.rpartition(":")[2])))
        self.socket.settimeout(0.1)
        self.messages = []
        self._decoder = Decoder()
        self._number = 0

    @property
    def text(self):
        return "\n".join(line.text for line in self.of_kind(TextLine))

    def close(self):
        self.socket.close()

    def next_health(self):
        seen = len(self.of_kind(Health))
        return self.wait(lambda: self.of_kind(Health)[seen:])[-1].counters

    def of_kind(self, kind):
        return [message for message in self.messages if isinstance(message, kind)]

    def wait(self, done, faults=("Error", "Guru Meditation")):
        deadline = time.monotonic() + _PATIENCE_S
        while not (result := done()):
            assert time.monotonic() < deadline, self.text
            assert not any(word in self.text for word in faults), self.text
            with contextlib.suppress(TimeoutError):
                self.messages += self._decoder.feed(self.socket.recv(65536))
        return result

    def wait_for_start(self, done):
        """Allow for the false panics that `powered` describes, after which it starts afresh."""
        for _ in range(3):
            self.wait(lambda: done() or "Cache error" in self.text, ("Traceback",))
            if "Cache error" not in self.text:
                return
            self.wait(lambda: "Rebooting" in self.text, ())
            self.messages.clear()
        raise AssertionError("three starts ended in a cache error")

    def command(self, *words):
        self._number += 1
        self.socket.sendall(encode_command(self._number, *words))
        return self.wait(
            lambda: [r.content for r in self.of_kind(Reply) if r.content["id"] == self._number]
        )[0]
