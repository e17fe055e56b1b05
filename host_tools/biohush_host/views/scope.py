"""The live scope: raw and clean traces, their spectra, the threshold and event marks."""

from __future__ import annotations

import html
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pyqtgraph as pg
from pyqtgraph.Qt import QtCore, QtWidgets

from biohush_host.job import app_spec
from biohush_host.monitor.history import Trace
from biohush_host.monitor.session import Session
from biohush_host.monitor.status import HISTORY_S, Status
from biohush_host.recordings.capture import CHANGE, RESET, Mark
from biohush_host.recordings.source import Q15_ONE
from biohush_host.views import readout
from biohush_host.views.spectrum import spectrum_dbfs

THRESHOLD = "threshold"  # the event that gives it, in Q15 counts

_MARKED = ("trigger", "withheld", "beat", "class")
_FRAME_MS = 50
_AUDIO_HZ = 4000
_AUDIO_WINDOW_S = 4
_SPECTRUM_S = 4
_TRACE_POINTS = 2000
_MOST_MARKS = 40
_BACKGROUND, _INK = "#14171c", "#c8ccd4"
_RAW_COLOURS = ("#e5a54b", "#7f8fa9", "#c678dd", "#e06c75", "#61afef", "#d8d8a0")
_CLEAN_COLOUR, _THRESHOLD_COLOUR = "#4cd4a0", "#ff6b6b"
_EVENT_COLOUR, _CHANGE_COLOUR = "#f0e68c", "#61afef"


class Scope(QtWidgets.QWidget):
    """Time runs in seconds before now; levels are fractions of the ADC's full scale."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._status = status = session.status
        self._window_s = _AUDIO_WINDOW_S if status.rate_hz >= _AUDIO_HZ else HISTORY_S
        self.setWindowTitle(f"biohush {status.app}")
        self.setStyleSheet(f"background: {_BACKGROUND}; color: {_INK}")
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
        self._add_traces()
        self._add_spectra()

    def refresh(self) -> None:
        status = self._status
        recent = status.history.latest(round(self._window_s * status.rate_hz))
        for curve, trace in zip(self.traces, recent.T, strict=True):
            envelope = _envelope(trace)
            curve.setData(
                np.linspace(-self._window_s, 0, len(envelope)), envelope, connect="finite"
            )
        segment = 2 ** round(math.log2(status.rate_hz / (4 if status.rate_hz >= _AUDIO_HZ else 1)))
        for curve, trace in zip(self.spectra, (recent[:, 0], recent[:, -1]), strict=True):
            latest = trace[-round(_SPECTRUM_S * status.rate_hz) :]
            curve.setData(*spectrum_dbfs(latest, status.rate_hz, segment))
        self._show_threshold()
        self._show_marks()
        self._show_text()

    def keyPressEvent(self, event: Any) -> None:
        if event.text():
            self._session.press(event.text())

    def closeEvent(self, event: Any) -> None:
        self._session.finished = True

    def _add_plot(self, row: int, left: str, bottom: str) -> Any:
        plot = self._plots.addPlot(row=row, col=0, enableMenu=False)
        plot.showGrid(x=True, y=True, alpha=0.15)
        plot.addLegend(offset=(8, 1), colCount=len(_RAW_COLOURS), brush=_BACKGROUND)
        for side, text in (("left", left), ("bottom", bottom)):
            plot.getAxis(side).enableAutoSIPrefix(False)
            plot.getAxis(side).setTextPen(_INK)
            plot.setLabel(side, text or None)
        plot.getAxis("left").setWidth(64)
        return plot

    def _add_traces(self) -> None:
        raw = self._add_plot(0, "raw (full scale)", "")
        clean = self._add_plot(1, "clean (full scale)", "seconds")
        *inputs, output = self._status.names
        colours = zip(inputs, _RAW_COLOURS, strict=False)
        self.traces = [raw.plot(pen=colour, name=name) for name, colour in colours]
        for place, curve in enumerate(self.traces):
            curve.setZValue(-place)  # the first input is the signal, so it goes on top
        self.traces.append(clean.plot(pen=_CLEAN_COLOUR, name=output))
        for plot in (raw, clean):
            plot.setXRange(-self._window_s, 0, padding=0)
            plot.setMouseEnabled(x=False)
        dashes = pg.mkPen(_THRESHOLD_COLOUR, style=QtCore.Qt.PenStyle.DashLine)
        self.thresholds = [pg.InfiniteLine(angle=0, pen=dashes) for _ in range(2)]
        if any(event.name == THRESHOLD for event in app_spec(self._status.app).events):
            clean.plot(pen=dashes, name=THRESHOLD)  # an empty curve, for the legend
        label = {"position": 0.06, "color": _INK, "fill": _BACKGROUND}
        self.marks = [pg.InfiniteLine(label=" ", labelOpts=label) for _ in range(_MOST_MARKS)]
        for line in (*self.thresholds, *self.marks):
            line.hide()
            clean.addItem(line, ignoreBounds=line in self.marks)

    def _add_spectra(self) -> None:
        plot = self._add_plot(2, "spectrum (dBFS)", "Hz")
        plot.setXRange(0, self._status.rate_hz / 2, padding=0)
        plot.setYRange(-110, 0)
        plot.setMouseEnabled(y=False)
        first, *_, output = self._status.names
        self.spectra = [
            plot.plot(pen=_RAW_COLOURS[0], name=first),
            plot.plot(pen=_CLEAN_COLOUR, name=output),
        ]

    def _show_threshold(self) -> None:
        level = float(self._status.latest.get(THRESHOLD, 0)) / Q15_ONE
        for line, sign in zip(self.thresholds, (1, -1), strict=True):
            line.setVisible(level > 0)
            line.setPos(sign * level)

    def _show_marks(self) -> None:
        shown = _visible_marks(self._status, self._window_s)[-len(self.marks) :]
        for line in self.marks[len(shown) :]:
            line.hide()
        for line, mark in zip(self.marks, shown, strict=False):
            colour = _EVENT_COLOUR if mark.name in _MARKED else _CHANGE_COLOUR
            line.show()
            line.setPen(colour)
            line.setPos(mark.time_s - self._status.time_s)
            line.label.setColor(colour)
            text = mark.value if mark.name in (CHANGE, "class") else mark.name
            line.label.setFormat(text.replace("{", "{{").replace("}", "}}"))

    def _show_text(self) -> None:
        readings = _pairs(readout.readings(self._status))
        self.readings.setText(
            f"<b>{html.escape(readout.headline(self._session))}</b><br>{readings}"
        )
        self._controls.setText(_pairs(readout.controls(self._session)))


def run_scope(session: Session, advance: Callable[[], None]) -> None:
    """Show the scope, calling `advance` before each frame, until the session is finished."""
    application = pg.mkQApp("biohush")
    scope = Scope(session)
    failures: list[BaseException] = []

    def frame() -> None:
        try:
            advance()
            scope.refresh()
        except BaseException as error:  # Qt would print it and carry on
            failures.append(error)
        if failures or session.finished:
            timer.stop()
            application.exit()

    timer = QtCore.QTimer()
    timer.timeout.connect(frame)
    timer.start(_FRAME_MS)
    scope.show()
    application.exec()
    scope.close()
    if failures:
        raise failures[0]


def _pairs(pairs: dict[str, str]) -> str:
    def unbroken(text: str) -> str:
        return html.escape(text).replace(" ", "&nbsp;")

    return " &nbsp;&nbsp; ".join(
        f"<b>{unbroken(name)}</b>&nbsp;{unbroken(text)}" for name, text in pairs.items()
    )


def _visible_marks(status: Status, window_s: float) -> list[Mark]:
    names = (*_MARKED, CHANGE, RESET)
    return [it for it in status.marks if it.name in names and it.time_s > status.time_s - window_s]


def _envelope(trace: Trace) -> Trace:
    """Few enough points to draw quickly, with every peak and every gap kept."""
    group = 2 * len(trace) // _TRACE_POINTS
    if group <= 2:
        return trace
    groups = trace[len(trace) % group :].reshape(-1, group)
    return np.column_stack([groups.min(axis=1), groups.max(axis=1)]).ravel()
