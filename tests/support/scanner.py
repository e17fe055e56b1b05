"""A phone's camera, as ZXing: it reads QR codes from files, and from what a terminal shows."""

import re

import numpy as np
import pytest
from PIL import Image
from rich.console import Console
from rich.text import Text

zxingcpp = pytest.importorskip("zxingcpp")

DARK, LIGHT = (230, 20), (20, 255)  # a terminal's own ink and paper
_INKED_HALVES = {" ": (0, 0), "▀": (1, 0), "▄": (0, 1), "█": (1, 1)}


def scan(picture):
    """The texts of the codes that are dark on light: not every phone reads the others."""
    found = zxingcpp.read_barcodes(picture, zxingcpp.BarcodeFormat.QRCode, try_invert=False)
    return sorted(code.text for code in found)


def scan_file(path):
    with Image.open(path) as picture:
        return scan(picture.convert("L"))


def scan_screen(printed, theme):
    """Paint each character as two squares. Letters count as ink all over."""
    lines, console = re.split(r"\r?\n", printed), Console()
    screen = np.full((2 * len(lines), 200), theme[1], np.uint8)
    for row, line in enumerate(map(Text.from_ansi, lines)):
        for column, character in enumerate(line.plain[:200]):
            style = line.get_style_at_offset(console, column)
            ink, paper = (
                np.mean(colour.get_truecolor()) if colour else own
                for colour, own in zip((style.color, style.bgcolor), theme, strict=True)
            )
            halves = _INKED_HALVES.get(character, (1, 1))
            screen[2 * row : 2 * row + 2, column] = np.where(halves, ink, paper)
    return scan(np.pad(screen, 4, constant_values=theme[1]).repeat(4, 0).repeat(4, 1))
