"""Flashing an ESP32: stock MicroPython through esptool if it has none, then the app."""

from __future__ import annotations

import contextlib
import sys
from typing import Any

from biohush_host.errors import BoardError, InputError
from biohush_host.link import candidates, find_port
from biohush_host.link.discovery import ESPRESSIF, vendor
from biohush_host.toolchain import images
from biohush_host.toolchain.boards import Board
from biohush_host.toolchain.flash import Request
from biohush_host.toolchain.flash.bootsel import boot_drive, wait_for
from biohush_host.toolchain.flash.micropython import install_on
from biohush_host.toolchain.flash.repl import NoRepl, open_repl

_BOOTLOADER_ADDRESS = {"esp32": 0x1000, "esp32-s3": 0, "esp32-c3": 0}
_FAST_BAUD = 460_800
_CHIP_ID = slice(12, 14)  # in an image's header

# Stock MicroPython keeps its files from here on. Its first 8 kB say which file system it is.
_FILES_ADDRESS = 0x200000
_FILES_HEADER_BYTES = 0x2000


def install(request: Request) -> dict[str, Any]:
    if not request.port and not candidates():
        boot_drive(request.board)  # refuses a Pico that waits in BOOTSEL mode, which has no port
    port = find_port(request.port)
    with contextlib.suppress(NoRepl):
        return install_on(port, request)
    others = set(candidates()) - {port}
    _install_image(request, port)
    return install_on(wait_for(lambda: _answering(port, others), "MicroPython"), request)


def _answering(port: str, others: set[str]) -> str | None:
    """A chip on its own USB drops off the bus as it restarts, and may return under a new name."""
    for name in sorted({port, *candidates()} - others):
        with contextlib.suppress(BoardError), open_repl(name):
            return name
    return None


def _install_image(request: Request, port: str) -> None:
    board = request.board
    image = _read_image(board)
    try:
        import esptool
        from esptool import cmds
    except ImportError:
        raise InputError(
            f"no MicroPython answers on {port}, and installing it needs esptool: "
            'add the esp32 extra with pip install "biohush[esp32]"'
        ) from None
    own_usb = vendor(port) == ESPRESSIF
    try:
        with contextlib.redirect_stdout(sys.stderr), cmds.detect_chip(port) as rom:
            _check_chip(rom, board, image)
            request.say(f"installing {board.image} through {port}")
            loader = cmds.run_stub(rom)
            loader.change_baud(_FAST_BAUD)
            cmds.attach_flash(loader)
            cmds.write_flash(loader, [(_BOOTLOADER_ADDRESS[board.chip.name], image)])
            # Another program's leftovers would pass for a damaged file system, and stop the boot.
            if not _is_file_system(cmds.read_flash(loader, _FILES_ADDRESS, _FILES_HEADER_BYTES)):
                cmds.erase_region(loader, _FILES_ADDRESS, _FILES_HEADER_BYTES)
            # The chip's own USB port can reset only its core, which does not read the BOOT pin
            # again and so may stay in the bootloader. The port can vanish before the last reply.
            with contextlib.suppress(esptool.FatalError, OSError):
                cmds.reset_chip(loader, "watchdog-reset" if own_usb else "hard-reset")
    except (esptool.FatalError, OSError) as error:
        cause = str(error).strip().splitlines()[0]
        raise BoardError(
            f"esptool failed on {port} ({cause}): hold BOOT, press RESET, and flash again"
        ) from None


def _read_image(board: Board) -> bytes:
    path = images.find(board.image)
    content = path.read_bytes() if path else b""
    if not images.is_sound(images.named(board.image), content):
        raise InputError(
            f"the board has no MicroPython, and {images.folder()} has no sound {board.image}: "
            f"run `biohush images --board {board.option}`"
        )
    return content


def _check_chip(rom: Any, board: Board, image: bytes) -> None:
    if rom.CHIP_NAME.lower() != board.chip.name:
        raise BoardError(f"the chip is an {rom.CHIP_NAME}, not an {board.chip.name}: fix --board")
    if int.from_bytes(image[_CHIP_ID], "little") != rom.IMAGE_CHIP_ID:
        raise InputError(f"{board.image} is not for an {rom.CHIP_NAME}: fix {board.path.name}")


def _is_file_system(header: bytes) -> bool:
    """Whether this starts a LittleFS or FAT volume, whose files are then kept."""
    return b"littlefs" in header or header[510:512] == b"\x55\xaa"
