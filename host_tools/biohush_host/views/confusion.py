"""A confusion matrix as a picture."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from biohush.apps.speech.spec import NOT_RECOGNISED
from biohush_host.recordings.write.replace import replacing, writing


def draw_confusion(path: Path, labels: Sequence[str], counts: Sequence[Sequence[int]]) -> None:
    """A row for each activity asked for, and a column for each answer and for none."""
    table = np.array(counts)
    shares = table / np.maximum(table.sum(axis=1, keepdims=True), 1)
    inches = 3.5 + 0.35 * len(labels)
    figure = Figure(figsize=(inches + 0.5, inches), layout="constrained")
    axes = figure.subplots()
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    answers = [*labels, NOT_RECOGNISED]
    axes.set_xticks(range(len(answers)), answers, rotation=45, ha="right", parse_math=False)
    axes.set_yticks(range(len(labels)), labels, parse_math=False)
    for row, column in np.argwhere(table):
        colour = "white" if shares[row, column] > 0.5 else "black"
        axes.text(column, row, table[row, column], ha="center", va="center", color=colour)
    title = f"Later attempts: {np.trace(table)} of {table.sum()} right"
    axes.set(xlabel="answer", ylabel="activity", title=title)
    with replacing(path) as file, writing(path):
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=110)
