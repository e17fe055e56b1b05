"""The plots that the live scope and the file viewer are both made of."""

from __future__ import annotations

import html
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from pyqtgraph.Qt import QtCore, QtWidgets

from biohush_host.recordings.capture import CHANGE, Mark
from biohush_host.views import labels
from biohush_host.views.spectrogram import RANGE_DB, Spectrogram

RAW_COLOURS = ("#e5a54b", "#7f8fa9", "#c678dd", "#e06c75", "#61afef", "#d8d8a0")
CLEAN_COLOUR = "#4cd4a0"
INK = "#c8ccd4"
MOST_MARKS = 60

_BACKGROUND = "#14171c"
_BEHIND_LEGEND = _BACKGROUND + "b0"  # lets a peak show through
_CHANGE_COLOUR = "#61afef"
_SPECTROGRAM_COLUMNS = 400


class Window(QtWidgets.QWidget):
    """A column of plots, with readings above it and the keys below."""

    def __init__(self, title: str) -> None:
        super().__init__()
        self.setWindowTitle(title)
        self.setStyleSheet(f"background: {_BACKGROUND}; color: {INK}")
        self.resize(1100, 760)
        self.readings, self._controls = QtWidgets.QLabel(), QtWidgets.QLabel()
        self._plots = pg.GraphicsLayoutWidget()
        self._plots.setBackground(_BACKGROUND)
        self._plots.setFocusPolicy(QtCore.Qt.FocusPolicy.NoFocus)
        layout = QtWidgets.QVBoxLayout(self)
        for widget in (self.readings, self._plots, self._controls):
            layout.addWidget(widget, stretch=int(widget is self._plots))
        for label in (self.readings, self._controls):
            label.setWordWrap(True)

    def add_plot(self, left: str, bottom: str = "") -> Any:
        plot = self._plots.addPlot(enableMenu=False)
        self._plots.nextRow()
        plot.showGrid(x=True, y=True, alpha=0.15)
        plot.addLegend(offset=(8, 1), colCount=len(RAW_COLOURS), brush=_BEHIND_LEGEND)
        for side, text in (("left", left), ("bottom", bottom)):
            plot.getAxis(side).enableAutoSIPrefix(False)
            plot.getAxis(side).setTextPen(INK)
            plot.setLabel(side, html.escape(text) or None)
        plot.getAxis("left").setWidth(64)
        return plot

    def show_text(
        self, headline: str, readings: Mapping[str, str], controls: Mapping[str, str]
    ) -> None:
        self.readings.setText(f"<b>{html.escape(headline)}</b><br>{_pairs(readings)}")
        self._controls.setText(_pairs(controls))


class MarkLines:
    """Labelled upright lines on a plot, for events and changes of setting."""

    def __init__(self, plot: Any) -> None:
        label = {"position": 0.06, "color": INK, "fill": _BACKGROUND}
        self.lines = [pg.InfiniteLine(label=" ", labelOpts=label) for _ in range(MOST_MARKS)]
        for line in self.lines:
            line.hide()
            line.setZValue(-10)
            plot.addItem(line, ignoreBounds=True)

    def show(self, marks: Sequence[Mark], origin_s: float = 0) -> None:
        for line in self.lines[len(marks) :]:
            line.hide()
        for line, mark in zip(self.lines, marks[-MOST_MARKS:], strict=False):
            shown = labels.shown(mark.name)
            colour = shown.colour if shown.marked else _CHANGE_COLOUR
            text = mark.value if mark.name == CHANGE else shown.mark(mark.value)
            line.show()
            line.setPen(colour)
            line.setPos(mark.time_s - origin_s)
            line.label.setColor(colour)
            line.label.setFormat(text.replace("{", "{{").replace("}", "}}"))


class SpectrogramPanel:
    """A spectrogram in a plot of its own. Its colours span `RANGE_DB` below the loudest."""

    def __init__(self, window: Window, rate_hz: float, bottom: str) -> None:
        self._rate_hz = rate_hz
        self._spectrogram = Spectrogram(rate_hz)
        self.plot = window.add_plot("frequency (Hz)", bottom)
        self.plot.setYRange(0, self._spectrogram.top_hz, padding=0)
        self.plot.legend.hide()
        self.image = pg.ImageItem(axisOrder="col-major", colorMap=pg.colormap.get("magma"))
        self.plot.addItem(self.image)

    def show(self, trace: np.ndarray, start: int, stop: int, start_s: float) -> None:
        """Draw `trace[start:stop]` from the time `start_s` on."""
        levels = self._spectrogram.levels_db(trace, start, stop, _SPECTROGRAM_COLUMNS)
        self.image.setImage(levels, levels=(levels.max() - RANGE_DB, levels.max()))
        self.image.setRect(start_s, 0, (stop - start) / self._rate_hz, self._spectrogram.top_hz)


def is_drawn(mark: Mark) -> bool:
    """A mark with no value is a reset, or another program's annotation."""
    return mark.name == CHANGE or not mark.value or labels.shown(mark.name).marked


def _pairs(pairs: Mapping[str, str]) -> str:
    def unbroken(text: str) -> str:
        return html.escape(text).replace(" ", "&nbsp;")

    return " &nbsp;&nbsp; ".join(
        f"<b>{unbroken(name)}</b>&nbsp;{unbroken(text)}" for name, text in pairs.items()
    )
