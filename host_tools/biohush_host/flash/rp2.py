"""Flashing a Pico: stock MicroPython first if it waits in BOOTSEL mode, then the app."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from biohush_host.errors import BoardError
from biohush_host.flash import Request, bootsel
from biohush_host.flash.micropython import install_on
from biohush_host.link import candidates, find_port


def install(request: Request) -> dict[str, Any]:
    port = request.port
    running = port and (port in candidates() or "://" in port or Path(port).exists())
    if not running and (drive := bootsel.boot_drive(request.board)):
        before = set(candidates())
        bootsel.install_image(request.board, drive, request.say)
        port = bootsel.wait_for(lambda: min(set(candidates()) - before, default=None), "its port")
    if not port and not candidates():
        raise BoardError(
            "no board found: plug it in (holding BOOTSEL if it is new), or give --port"
        )
    return install_on(find_port(port), request)
