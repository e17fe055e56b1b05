"""Where an app's saved settings live: a journal in `microcontroller.nvm`.

A program cannot write to CIRCUITPY while a computer has it. NVM is one sector of flash, and
writing to its erased bytes erases nothing, so each save appends a line: what has changed, as JSON,
then a CRC-32. A line torn by a power cut is ignored, which leaves the old settings. A whole
line with a wrong CRC fails `check` until the next save. Only a full journal is erased and written
afresh, about once in seventy saves; a power cut in those few hundredths of a second leaves the
flashed settings.
"""

import json
from binascii import crc32

import microcontroller

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

FILE = "biohush-%s.stamp"  # `flash` changes this to disown what an app has saved
FORMAT = 1

_ERASED = b"\xff"
_CRC_DIGITS = 8
_PIECE_BYTES = 128  # a running app's heap may have no gap for the whole sector

_nvm: "Any" = microcontroller.nvm


def read(app: str) -> "dict[str, str]":
    """The settings as text; none if none were saved."""
    return _replay().get(_key(app), {})


def check(app: str) -> None:
    """Raise ValueError if `read` may have given older settings than the last saved."""
    if _damaged(_key(app)):
        raise ValueError("a save has been damaged since it was made")


def write(app: str, texts: "dict[str, str]") -> None:
    end, key, saved = _length(), _key(app), _replay()
    whole = _damaged(key)
    before = {} if whole else saved.get(key, {})
    changed = {name: text for name, text in texts.items() if before.get(name) != text}
    if not changed:
        return
    line = _line(key, changed) + (_line(key, {}) if whole else b"")
    if end + len(line) <= len(_nvm):
        _nvm[end : end + len(line)] = line
        return
    saved[key] = texts
    lines = b"".join(_line(*item) for item in saved.items() if _is_current(item[0]))
    try:
        sector = bytearray(len(_nvm))
    except MemoryError:
        raise ValueError("there is no memory to tidy the saved settings: reset, and save again")
    for at in range(len(sector)):
        sector[at] = lines[at] if at < len(lines) else _ERASED[0]
    _nvm[0 : len(_nvm)] = sector


def _key(app: str) -> str:
    try:
        with open(FILE % app) as file:
            return app + " " + file.read(_CRC_DIGITS)
    except OSError:
        return app


def _is_current(key: str) -> bool:
    return key == _key(key.split()[0])


def _length() -> int:
    for at in range(len(_nvm) - _PIECE_BYTES, -1, -_PIECE_BYTES):
        written = bytes(_nvm[at : at + _PIECE_BYTES]).rstrip(_ERASED)
        if written:
            return at + len(written)
    return 0


def _lines() -> "Iterator[bytes]":
    end, rest = _length(), b""
    for at in range(0, end, _PIECE_BYTES):
        lines = (rest + bytes(_nvm[at : min(at + _PIECE_BYTES, end)])).split(b"\n")
        rest = lines.pop()
        yield from lines
    yield rest


def _sealed(body: bytes) -> bytes:
    return body + ("%08x" % crc32(body)).encode()


def _line(key: str, texts: "dict[str, str]") -> bytes:
    """It starts with the line end, which parts it from whatever a torn save has left."""
    return b"\n" + _sealed(json.dumps([FORMAT, key, texts]).encode())


def _entries() -> "Iterator[list[Any] | None]":
    """Each line's [key, texts], or None for a line that is damaged."""
    for line in _lines():
        body = line[:-_CRC_DIGITS]
        if body.startswith(b"[%d," % FORMAT) and _sealed(body) == line:
            yield json.loads(body)[1:]
        elif body[-2:-1] == b"}" or body[-1:] == b"]":  # written to its end, so not merely torn
            yield None


def _replay() -> "dict[str, dict[str, str]]":
    saved: dict[str, dict[str, str]] = {}
    for entry in _entries():
        if entry:
            saved.setdefault(entry[0], {}).update(entry[1])
    return saved


def _damaged(key: str) -> bool:
    """A line with no settings says that the one before held them all, which mends any damage."""
    damaged = after_good_line = False
    for entry in _entries():
        if entry is None:
            damaged = True
        elif entry == [key, {}] and after_good_line:
            damaged = False
        after_good_line = entry is not None
    return damaged
