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

_nvm: "Any" = microcontroller.nvm


def read(app: str) -> "dict[str, str]":
    """The settings as text; none if none were saved."""
    return _replay(_journal()).get(_key(app), {})


def check(app: str) -> None:
    """Raise ValueError if `read` may have given older settings than the last saved."""
    if _damaged(_journal(), _key(app)):
        raise ValueError("a save has been damaged since it was made")


def write(app: str, texts: "dict[str, str]") -> None:
    journal, key = _journal(), _key(app)
    saved = _replay(journal)
    whole = _damaged(journal, key)
    before = {} if whole else saved.get(key, {})
    changed = {name: text for name, text in texts.items() if before.get(name) != text}
    if not changed:
        return
    line = _line(key, changed) + (_line(key, {}) if whole else b"")
    if len(journal) + len(line) <= len(_nvm):
        _nvm[len(journal) : len(journal) + len(line)] = line
        return
    saved[key] = texts
    lines = b"".join(_line(*item) for item in saved.items() if _is_current(item[0]))
    _nvm[0 : len(_nvm)] = lines + _ERASED * (len(_nvm) - len(lines))


def _key(app: str) -> str:
    try:
        with open(FILE % app) as file:
            return app + " " + file.read(_CRC_DIGITS)
    except OSError:
        return app


def _is_current(key: str) -> bool:
    return key == _key(key.split()[0])


def _journal() -> bytes:
    return bytes(_nvm[0 : len(_nvm)]).rstrip(_ERASED)


def _sealed(body: bytes) -> bytes:
    return body + ("%08x" % crc32(body)).encode()


def _line(key: str, texts: "dict[str, str]") -> bytes:
    """It starts with the line end, which parts it from whatever a torn save has left."""
    return b"\n" + _sealed(json.dumps([FORMAT, key, texts]).encode())


def _entries(journal: bytes) -> "Iterator[list[Any] | None]":
    """Each line's [key, texts], or None for a line that is damaged."""
    for line in journal.split(b"\n"):
        body = line[:-_CRC_DIGITS]
        if body.startswith(b"[%d," % FORMAT) and _sealed(body) == line:
            yield json.loads(body)[1:]
        elif body[-2:-1] == b"}" or body[-1:] == b"]":  # written to its end, so not merely torn
            yield None


def _replay(journal: bytes) -> "dict[str, dict[str, str]]":
    saved: dict[str, dict[str, str]] = {}
    for entry in _entries(journal):
        if entry:
            saved.setdefault(entry[0], {}).update(entry[1])
    return saved


def _damaged(journal: bytes, key: str) -> bool:
    """A line with no settings says that the one before held them all, which mends any damage."""
    damaged = after_good_line = False
    for entry in _entries(journal):
        if entry is None:
            damaged = True
        elif entry == [key, {}] and after_good_line:
            damaged = False
        after_good_line = entry is not None
    return damaged
