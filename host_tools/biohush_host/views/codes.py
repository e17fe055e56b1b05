"""QR codes, in the terminal and in files."""

from __future__ import annotations

import io
import itertools
import sys

import segno
from rich.console import Console
from rich.text import Text
from segno.helpers import make_wifi_data

_HALF_BLOCK = "▄"
_INKS = ("color(231)", "color(16)")  # white and black, from the colours that no theme changes
_PIXELS = 10  # along a module, in a file


def network_text(name: str, password: str) -> str:
    """What a phone's camera takes for an invitation to a WPA2 network."""
    return str(make_wifi_data(name, password, "WPA"))


def png(text: str) -> bytes:
    picture = io.BytesIO()
    segno.make_qr(text).save(picture, kind="png", scale=_PIXELS)
    return picture.getvalue()


def draw(text: str) -> None:
    """Print a code, two modules to a character, unless it would come out garbled."""
    code, console = segno.make_qr(text), Console(no_color=False)
    width, _ = code.symbol_size()
    if not _HALF_BLOCK.encode(console.encoding, "ignore") or console.width < width:
        print("(this window cannot show the code: open its file)")
    elif not console.color_system:
        code.terminal(sys.stdout, compact=True)
    else:
        # Backgrounds fill the gaps that some terminals leave between lines, and glyphs do not.
        rows = list(code.matrix_iter())
        for upper, lower in itertools.zip_longest(rows[::2], rows[1::2], fillvalue=rows[0]):
            cells = [
                (" " if top == foot else _HALF_BLOCK, f"{_INKS[foot]} on {_INKS[top]}")
                for top, foot in zip(upper, lower, strict=True)
            ]
            console.print(Text.assemble(*cells), soft_wrap=True)
