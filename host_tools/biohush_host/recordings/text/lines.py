"""From bytes to lines, a bounded batch at a time."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from biohush_host.errors import InputError
from biohush_host.files.charsets import likely_encoding, marked_encoding
from biohush_host.recordings.source import NotARecording

MAX_LINE_CHARS = 65_536
_BLOCK_CHARS = 32_768
_HEAD_CHARS = 4 * MAX_LINE_CHARS
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x1a]")
_MOST_CONTROL = 0.03  # random bytes have 8%
_NULS = re.compile("\0+")
_GROUPING_SPACE = re.compile(r"(?<=\d)[\u00a0\u2009\u202f](?=\d{3})")
_NO_BRACKETS = str.maketrans("", "", "[]")
_FULL_WIDTH = {chr(0xFEE0 + code): chr(code) for code in range(0x21, 0x7F)}
_INVISIBLE = dict.fromkeys("\ufeff\u200b\u200e\u200f\u061c", "")  # and marks of direction
_LOOKALIKES = {"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\u066b": ".", "\u066c": ""}
_TYPOGRAPHY = str.maketrans(_INVISIBLE | _LOOKALIKES | _FULL_WIDTH)


def find_encoding(path: Path, given: str | None) -> str:
    """What the file marks, else what the user says, else what its first bytes allow.

    Digits are the same in every 8-bit code page, so a wrong guess there can only garble a name.
    """
    with path.open("rb") as file:
        head = file.read(_HEAD_CHARS)
    if marked := marked_encoding(head):
        return marked
    if given:
        try:
            "".encode(given)
        except (LookupError, ValueError):
            raise InputError(f"no encoding is called {given!r}: try --encoding cp1252") from None
        return given
    return likely_encoding(head)


def text_blocks(path: Path, encoding: str, size: int = _BLOCK_CHARS) -> Iterator[str]:
    """The file's text, with every kind of line end made a newline."""
    with path.open(encoding=encoding, errors="replace") as file:
        while block := file.read(size):
            if not block.isascii():
                block = _GROUPING_SPACE.sub("", block).translate(_TYPOGRAPHY)
            # A power cut can leave any number of zero bytes at the end of a log.
            yield _NULS.sub("\0", block) if "\0" in block else block


def head_lines(path: Path, encoding: str) -> list[str]:
    """The lines from which the layout is judged. One past the limit is returned cut short."""
    try:
        head = next(text_blocks(path, encoding, _HEAD_CHARS), "")
    except UnicodeError:
        raise InputError(f"{path}: it is not in {encoding}: give the right --encoding") from None
    if len(_CONTROL.findall(head)) > _MOST_CONTROL * len(head) + 1:
        raise NotARecording(
            f"{path}: not a format that biohush reads: give WAV, FLAC, Ogg, EDF, BDF, "
            "a WFDB record with its .hea file, .npy, .mat, or a table as text"
        )
    lines = head.split("\n")
    if len(head) > _HEAD_CHARS // 2 and len(lines[-1]) <= MAX_LINE_CHARS:
        lines.pop()
    return lines


def line_batches(path: Path, blocks: Iterable[str]) -> Iterator[list[str]]:
    rest, done = "", 0
    for block in blocks:
        lines = (rest + block).split("\n")
        check_lengths(path, lines, done)
        rest = lines.pop()
        done += len(lines)
        yield lines
    yield [rest]


def check_lengths(path: Path, lines: list[str], lines_before: int = 0) -> None:
    if max(map(len, lines), default=0) > MAX_LINE_CHARS:
        place = next(at for at, line in enumerate(lines) if len(line) > MAX_LINE_CHARS)
        raise InputError(
            f"{path}: line {lines_before + place + 1} is past the limit of {MAX_LINE_CHARS} "
            "characters: save the table with one row for each sample"
        )


def unrolled(path: Path, blocks: Iterable[str], row: int, separator: str) -> Iterator[str]:
    """Text in which line `row` (from 0), however long, has become one line for each value."""
    line = 0
    for block in blocks:
        for place, piece in enumerate(block.split("\n")):
            line += place > 0
            if line < row:
                yield piece + "\n"
            elif line == row:
                yield piece.replace(separator, "\n").translate(_NO_BRACKETS)
            elif piece.count(separator) > 1 and any(map(str.isdigit, piece)):
                raise InputError(
                    f"{path}: line {line + 1} is a second long row, past the limit on channels: "
                    "transpose the table so that each channel is a column"
                )
