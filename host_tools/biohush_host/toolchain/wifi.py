"""A board's Wi-Fi: the network that it makes or joins, and the key to its page."""

from __future__ import annotations

import json
import re
import secrets
from dataclasses import asdict, dataclass, field

from biohush_host.errors import InputError

ACCESS_FILE = "biohush-wifi.json"  # as in the firmware's ports/radio.py
FORMAT = 1
MODES = ("hotspot", "join")
HOTSPOT_HOST = "192.168.4.1"

_MOST_NAME_BYTES = 32
_PAGE_KEY_BYTES = 16
_TYPED = "abcdefghijkmnpqrstuvwxyz23456789"  # with no l, o, 0 or 1: a laptop cannot scan a code
_PASSWORD_CHARS = 16  # 80 bits


@dataclass(frozen=True)
class Wifi:
    """All that a board needs to go on the air. Its repr shows no secret."""

    mode: str
    name: str
    password: str = field(repr=False)
    key: str = field(repr=False)
    hostname: str

    def __post_init__(self) -> None:
        if self.mode not in MODES:
            raise InputError(f"Wi-Fi cannot be {self.mode!r}: give one of {', '.join(MODES)}")
        check_name(self.name)
        _check_password(self.password)
        if not re.fullmatch(r"[\w-]{22,}", self.key, re.ASCII):
            raise InputError("a page key must be 22 or more letters, digits, - or _")
        if not re.fullmatch(r"[a-z0-9][a-z0-9-]{0,31}", self.hostname):
            raise InputError("a hostname must be up to 32 small letters, digits or -")

    @classmethod
    def hotspot(cls) -> Wifi:
        """A network of the board's own, with new keys."""
        hostname = _new_hostname()
        password = "".join(secrets.choice(_TYPED) for _ in range(_PASSWORD_CHARS))
        return cls("hotspot", hostname, password, _new_key(), hostname)

    @classmethod
    def join(cls, name: str, password: str) -> Wifi:
        """Someone's WPA2 network, with a new page key."""
        return cls("join", name, password, _new_key(), _new_hostname())

    def address(self, host: str) -> str:
        """The page's address, with its key. `host` may end in a port."""
        return f"http://{host}/#key={self.key}"

    def stored(self) -> bytes:
        """The board's file. It is UTF-8, as MicroPython's json does not join surrogate pairs."""
        return json.dumps({"format": FORMAT} | asdict(self), ensure_ascii=False).encode()


def check_name(name: str) -> None:
    if re.search(r"[\x00-\x1f\ud800-\udfff]", name):
        raise InputError("the network's name has a control character, or is not UTF-8: retype it")
    if not 0 < len(name.encode()) <= _MOST_NAME_BYTES:
        raise InputError(
            f"a network's name has 1 to {_MOST_NAME_BYTES} bytes, not {len(name.encode())}: "
            "give it as a phone lists it"
        )


def _check_password(password: str) -> None:
    """No message repeats the password, or gives its length."""
    if not password:
        raise InputError(
            "anyone nearby can read an open network: join one with a WPA2 password, "
            "or use --wifi hotspot"
        )
    if not re.fullmatch(r"[ -~]{8,63}|[0-9a-fA-F]{64}", password):
        raise InputError(
            "a WPA2 password has 8 to 63 ASCII characters, or 64 hexadecimal digits: "
            "check it, or use --wifi hotspot"
        )


def _new_key() -> str:
    return secrets.token_urlsafe(_PAGE_KEY_BYTES)


def _new_hostname() -> str:
    return f"biohush-{secrets.token_hex(2)}"
