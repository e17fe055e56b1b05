"""Text encodings: of the files that people write, and of the console that they read."""

from __future__ import annotations

import codecs
import io
import locale
import re
import sys
from pathlib import Path

from biohush_host.errors import InputError

LEGACY_ENCODING = "cp1252"  # what Notepad calls ANSI, in the Americas and western Europe
MAX_DOCUMENT_BYTES = 65_536

_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Cyrillic, Greek or Chinese, read as Windows-1252, turns into whole words of accented letters.
_ANOTHER_CODE_PAGE = re.compile(r"[^\x00-\x7f]{4}|\ufffd")
_LOOKALIKES = {"µ": "u", "μ": "u", "−": "-", "–": "-", "×": "x", "±": "+/-", "…": "...", "·": "."}
_CONSOLE_ERRORS = "biohush.console"


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark at the start of `head` names."""
    return next((encoding for mark, encoding in _MARKS if head.startswith(mark)), None)


def likely_encoding(head: bytes) -> str:
    """The encoding of a file that starts with `head` and has no byte-order mark."""
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 10 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return LEGACY_ENCODING
    return "utf-8"


def read_document(path: Path, exact: bool = True) -> str:
    """A short file written in a text editor, in any encoding and with any line ends.

    Nothing marks an 8-bit code page. One that cannot be this computer's is refused if the words
    must be `exact`; otherwise they may come out garbled, with the ASCII around them intact.
    """
    with path.open("rb") as file:
        data = file.read(MAX_DOCUMENT_BYTES + 1)
    if len(data) > MAX_DOCUMENT_BYTES:
        raise InputError(f"{path} is past the limit of {MAX_DOCUMENT_BYTES} bytes: check the name")
    encoding = marked_encoding(data) or likely_encoding(data + b"\n")  # ends a cut character
    if encoding == LEGACY_ENCODING and sys.platform == "win32":
        encoding = locale.getencoding()
    text = data.decode(encoding, errors="replace")
    if exact and encoding == LEGACY_ENCODING and _ANOTHER_CODE_PAGE.search(text):
        raise InputError(f"{path} is in an encoding that cannot be told: save it as UTF-8")
    text = text.replace("\xa0", " ")  # as in text copied from a web page
    return re.sub(r"\r\n?", "\n", text).replace("\ufeff", "").rstrip("\x1a")


def tolerate_console() -> None:
    """Make the standard streams stand in for any character that their encoding lacks."""
    codecs.register_error(_CONSOLE_ERRORS, _stand_in)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_CONSOLE_ERRORS)


def _stand_in(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(_LOOKALIKES.get(character, "?") for character in lacking), error.end
