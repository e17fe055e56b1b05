"""Flashing a Pico: stock MicroPython first if it waits in BOOTSEL mode, then the app."""

from __future__ import annotations

import contextlib
import time
from typing import Any

from biohush_host.errors import BoardError
from biohush_host.link import candidates, find_port
from biohush_host.link.serial_port import close_serial, open_serial
from biohush_host.toolchain.flash import Request, bootsel
from biohush_host.toolchain.flash.drives import folder_named
from biohush_host.toolchain.flash.identity import how_to_reinstall
from biohush_host.toolchain.flash.micropython import install_on
from biohush_host.toolchain.flash.repl import NoRepl

_OPENING_TRIES = 20
_OPENING_PAUSE_S = 0.25


def install(request: Request) -> dict[str, Any]:
    port = _port_with_micropython(request)
    try:
        return install_on(port, request)
    except NoRepl:
        raise BoardError(
            f"no MicroPython answers on {port}: if that is not a {request.board.name}, "
            f"fix --board or --port; if it is, {how_to_reinstall(request.board)}"
        ) from None


def _port_with_micropython(request: Request) -> str:
    """`request.port` may be a serial port, the boot drive, or the port that is yet to appear."""
    port = request.port and find_port(request.port)
    if port and (port in candidates() or "://" in port or folder_named(port).is_char_device()):
        return port
    named_drive = [folder_named(port)] if port and folder_named(port).is_dir() else None
    if drive := bootsel.boot_drive(request.board, named_drive):
        before = set(candidates())
        bootsel.install_image(request.board, drive, request.say)
        new = bootsel.wait_for(lambda: min(set(candidates()) - before, default=None), "its port")
        _wait_until_it_opens(new)
        return new
    if not port and not candidates():
        raise BoardError(
            "no board found: plug it in with a data cable (holding BOOTSEL if it is new, and "
            "opening its drive if that does not open by itself), or give --port"
        )
    return find_port(port)


def _wait_until_it_opens(port: str) -> None:
    """A new port is listed before Windows has loaded its driver, or Linux has set its owner."""
    for _ in range(_OPENING_TRIES):
        with contextlib.suppress(BoardError):
            close_serial(open_serial(port, 0))
            return
        time.sleep(_OPENING_PAUSE_S)
