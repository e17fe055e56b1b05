"""The address of a board's page, such as http://192.168.4.1/#key=..., used as a port."""

from __future__ import annotations

import re
from typing import Self

from biohush_host.errors import InputError

# A browser shows an address without its http://, and people copy what they see.
_LOOKS_LIKE_ONE = re.compile(
    r"(https?|wss?)://|.*[#?]key=|(\d+(\.\d+){3}|[\w-]+\.local)(:\d+)?/?$", re.IGNORECASE
)
_PARTS = re.compile(
    r"(http://)?(?P<host>[a-z0-9-]{1,63}(\.[a-z0-9-]{1,63})*)(:(?P<port>\d{1,5}))?"
    r"(/[\w./-]*)?(#(key=(?P<key>[\w-]*))?)?",
    re.ASCII | re.IGNORECASE,
)
_HTTP_PORT = 80
_WHOLE = "give the page's whole address in quotes, as flash printed it: 'http://HOST/#key=...'"


class PageAddress(str):
    """An address whose text leaves out its key, so that no message or recording can show it."""

    host: str
    port: int
    key: str

    def __new__(cls, text: str) -> Self:
        parts = _PARTS.fullmatch(text.strip())
        port = int(parts["port"] or _HTTP_PORT) if parts else 0
        if not parts or not 0 < port < 2**16:
            raise InputError(f"that is not the address of a board's page: {_WHOLE}")
        host = parts["host"].lower()
        self = super().__new__(cls, f"http://{host}{f':{port}' * (port != _HTTP_PORT)}/")
        if not parts["key"]:
            raise InputError(f"{self} lacks its key: {_WHOLE}")
        self.host, self.port, self.key = host, port, parts["key"]
        return self

    def __reduce__(self) -> tuple[type[Self], tuple[str]]:
        return type(self), (f"{self}#key={self.key}",)

    @property
    def is_emulated(self) -> bool:
        return self.host in ("127.0.0.1", "localhost")


def page_address(port: str) -> PageAddress | None:
    """`port` as an address, or None if it is a serial port."""
    if isinstance(port, PageAddress):
        return port
    return PageAddress(port) if _LOOKS_LIKE_ONE.match(port.strip()) else None


def require_cable(port: str, what: str = "this") -> None:
    if _LOOKS_LIKE_ONE.match(port.strip()):
        raise InputError(
            f"{what} needs the USB cable, as a board takes no files or code by radio: "
            "plug it in, and give its serial port"
        )
