"""A confusion matrix as a picture."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import font_manager
from matplotlib.figure import Figure

from biohush.apps.speech.spec import NOT_RECOGNISED
from biohush_host.files.replace import replacing, writing

_USUAL_FONT = "DejaVu Sans"


def draw_confusion(path: Path, labels: Sequence[str], counts: Sequence[Sequence[int]]) -> None:
    """A row for each activity asked for, and a column for each answer and for none."""
    table = np.array(counts)
    shares = table / np.maximum(table.sum(axis=1, keepdims=True), 1)
    inches = 3.5 + 0.35 * len(labels)
    figure = Figure(figsize=(inches + 0.5, inches), layout="constrained")
    axes = figure.subplots()
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    names, fonts = _legible(labels)
    answers = [*names, NOT_RECOGNISED]
    style: dict[str, Any] = {"fontfamily": fonts, "parse_math": False}
    axes.set_xticks(range(len(answers)), answers, rotation=45, ha="right", **style)
    axes.set_yticks(range(len(names)), names, **style)
    for row, column in np.argwhere(table):
        colour = "white" if shares[row, column] > 0.5 else "black"
        axes.text(column, row, table[row, column], ha="center", va="center", color=colour)
    title = f"Later attempts: {np.trace(table)} of {table.sum()} right"
    axes.set(xlabel="answer", ylabel="activity", title=title)
    with replacing(path) as file, writing(path):
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=110)


def _legible(labels: Sequence[str]) -> tuple[list[str], list[str]]:
    """The labels, and installed fonts that cover their scripts. Failing that, their numbers."""
    missing, fonts = set(map(ord, "".join(labels) + NOT_RECOGNISED)), []
    families = sorted({font.name for font in font_manager.fontManager.ttflist})
    for family in (_USUAL_FONT, *(name for name in families if "Last Resort" not in name)):
        path = font_manager.findfont(font_manager.FontProperties(family=[family]))
        if covered := missing & set(font_manager.get_font(path).get_charmap()):
            fonts.append(family)
            missing -= covered
        if not missing:
            break
    names = [
        f"activity {number}" if missing & set(map(ord, label)) else label
        for number, label in enumerate(labels, 1)
    ]
    return names, fonts
