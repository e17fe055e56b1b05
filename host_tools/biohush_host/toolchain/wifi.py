"""A board's Wi-Fi: the network that it makes or joins, and the key to its page."""

from __future__ import annotations

import json
import re
import secrets
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace

from biohush_host.errors import InputError

ACCESS_FILE = "biohush-wifi.json"  # as in the firmware's ports/radio.py
FORMAT = 1
MODES = ("hotspot", "join")
HOTSPOT_HOST = "192.168.4.1"

_MOST_NAME_BYTES = 32
_NOT_TEXT = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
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
    own_password: str = field(default="", repr=False)  # its hotspot's, kept while it joins another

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
        return cls("hotspot", hostname, _new_password(), _new_key(), hostname)

    @classmethod
    def join(cls, name: str, password: str) -> Wifi:
        """Someone's WPA2 network, with a new page key."""
        return cls("join", name, password, _new_key(), _new_hostname(), _new_password())

    @classmethod
    def from_stored(cls, stored: bytes | None) -> Wifi | None:
        """What a board's file holds, or None if it is missing, damaged or from a later release."""
        try:
            content = json.loads(stored or b"")
            wifi = cls(**content) if content.pop("format") == FORMAT else None
            return wifi if wifi and wifi.as_hotspot() else None
        except (ValueError, KeyError, TypeError, AttributeError, InputError):
            return None

    def as_hotspot(self) -> Wifi:
        """The same board on its own network, with nothing left of one that it joined."""
        if self.mode == "hotspot":
            return self
        password = self.own_password or _new_password()
        return Wifi("hotspot", self.hostname, password, self.key, self.hostname)

    def with_keys_of(self, earlier: Wifi) -> Wifi:
        """This choice of network, for a board that is to keep its name and keys."""
        own = earlier.as_hotspot()
        if self.mode == "hotspot":
            return own
        return replace(self, key=own.key, hostname=own.hostname, own_password=own.password)

    def address(self, host: str) -> str:
        """The page's address, with its key. `host` may end in a port."""
        return f"http://{host}/#key={self.key}"

    def stored(self) -> bytes:
        """The board's file. It is UTF-8, as MicroPython's json does not join surrogate pairs."""
        content = {name: value for name, value in asdict(self).items() if value}
        return json.dumps({"format": FORMAT} | content, ensure_ascii=False).encode()


def succeed(
    stored: bytes | None, wanted: Wifi | None, new_keys: bool, say: Callable[[str], None]
) -> Wifi | None:
    """What is to follow a board's `stored` file. Its own keys outlast a change of network.

    They stay even when no Wi-Fi is `wanted`, so that its printed codes are good next time.
    """
    earlier = None if new_keys else Wifi.from_stored(stored)
    if earlier:
        if earlier.mode == "join" and not (wanted and wanted.name == earlier.name):
            say(f"forgetting the password of {earlier.name}")
        return wanted.with_keys_of(earlier) if wanted else earlier.as_hotspot()
    if stored is None:
        return wanted
    cause = "" if new_keys else f"{ACCESS_FILE} cannot be read, so "
    say(f"{cause}the keys are new: earlier codes no longer work")
    return wanted or Wifi.hotspot()


def check_name(name: str) -> None:
    if _NOT_TEXT.search(name):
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
    if _NOT_TEXT.search(password):
        raise InputError("the password has a control character, or is not UTF-8: retype it")
    if not (8 <= len(password.encode()) <= 63 or re.fullmatch(r"[0-9a-fA-F]{64}", password)):
        raise InputError(
            "a WPA2 password has 8 to 63 bytes, or 64 hexadecimal digits: "
            "check it, or use --wifi hotspot"
        )


def _new_password() -> str:
    return "".join(secrets.choice(_TYPED) for _ in range(_PASSWORD_CHARS))


def _new_key() -> str:
    return secrets.token_urlsafe(_PAGE_KEY_BYTES)


def _new_hostname() -> str:
    return f"biohush-{secrets.token_hex(2)}"
