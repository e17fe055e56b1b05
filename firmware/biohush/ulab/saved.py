"""Where an app's saved settings live: a journal in `microcontroller.nvm`.

A program cannot write to CIRCUITPY while a computer has it. NVM is one sector of flash, and
writing to its erased bytes erases nothing, so each save appends a line: what has changed, as JSON,
then a CRC-32. A line torn by a power cut is ignored, which leaves the old settings. Only a full
journal is erased and written afresh, about once in seventy saves; a power cut in those few
hundredths of a second leaves the flashed settings.
"""

import json
from binascii import crc32

import microcontroller

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

FILE = "biohush-%s.stamp"  # `flash` changes this to disown what an app has saved
FORMAT = 1

_ERASED = b"\xff"
_CRC_DIGITS = 8

_nvm: "Any" = microcontroller.nvm


def read(app: str) -> "dict[str, str]":
    """The settings as text; none if none were saved."""
    return _replay(_journal()).get(_key(app), {})


def write(app: str, texts: "dict[str, str]") -> None:
    journal, key = _journal(), _key(app)
    saved = _replay(journal)
    before = saved.get(key, {})
    changed = {name: text for name, text in texts.items() if before.get(name) != text}
    if not changed:
        return
    line = _line(key, changed)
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


def _replay(journal: bytes) -> "dict[str, dict[str, str]]":
    saved: dict[str, dict[str, str]] = {}
    for line in journal.split(b"\n"):
        body = line[:-_CRC_DIGITS]
        if body.startswith(b"[%d," % FORMAT) and _sealed(body) == line:
            _, key, texts = json.loads(body)
            saved.setdefault(key, {}).update(texts)
    return saved
