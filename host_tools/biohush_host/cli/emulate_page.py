"""Where `biohush emulate` serves a Pico W's own page, whichever key it is flashed with."""

from __future__ import annotations

import json

from littlefs import LittleFSError

from biohush.store import CONFIG_FILE
from biohush_host.cli.options import note
from biohush_host.targets.emulated.pico import Pico
from biohush_host.toolchain.wifi import ACCESS_FILE

_HTTP_PORT = 80


class Page:
    """The board's port 80 on 127.0.0.1. `address` is None while the board has no Wi-Fi."""

    def __init__(self, pico: Pico) -> None:
        self._pico = pico
        self._port = pico.lan.forward(_HTTP_PORT) if pico.lan else None
        self.address = self._flashed_address()

    def follow_flash(self) -> None:
        before, self.address = self.address, self._flashed_address()
        if self.address and self.address != before:
            note(f"Wi-Fi was flashed, and here the board's page is {self.address}")
        elif before and not self.address:
            note("the board has no Wi-Fi now, so its page is gone")

    def _flashed_address(self) -> str | None:
        if not self._port:
            return None
        try:
            files = self._pico.files()
            if "wifi" not in json.loads(files[CONFIG_FILE]):  # the keys stay when the radio is off
                return None
            key = json.loads(files[ACCESS_FILE])["key"]
        except (LittleFSError, LookupError, TypeError, ValueError):
            return None
        return f"http://127.0.0.1:{self._port}/#key={key}"
