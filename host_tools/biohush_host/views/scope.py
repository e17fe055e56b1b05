"""The live scope: raw and clean traces, their spectra, the threshold and event marks."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pyqtgraph as pg
from pyqtgraph.Qt import QtCore

from biohush_host.job import app_spec
from biohush_host.monitor.session import Session
from biohush_host.monitor.status import HISTORY_S
from biohush_host.recordings.source import Q15_ONE
from biohush_host.views import labels, readout
from biohush_host.views.envelope import envelope
from biohush_host.views.panels import (
    CLEAN_COLOUR,
    RAW_COLOURS,
    MarkLines,
    SpectrogramPanel,
    Window,
    is_drawn,
)
from biohush_host.views.spectrogram import AUDIO_HZ
from biohush_host.views.spectrum import spectrum_dbfs

THRESHOLD = "threshold"  # the event that gives it, in Q15 counts

_FRAME_MS = 50
_AUDIO_WINDOW_S = 6  # heart sounds are marked up to 2 s after they are heard
_SPECTRUM_S = 4
_THRESHOLD_COLOUR = "#ff6b6b"
_TIME = "time before now (s)"


class Scope(Window):
    """The oscilloscope window.

    Time runs in seconds before now; levels are fractions of the ADC's full scale.
    """

    def __init__(self, session: Session) -> None:
        super().__init__(f"biohush {session.status.app}")
        self._session = session
        self._status = status = session.status
        self._audio = status.rate_hz >= AUDIO_HZ
        self._window_s = _AUDIO_WINDOW_S if self._audio else HISTORY_S
        timed = self._add_traces()
        self.spectrogram = SpectrogramPanel(self, status.rate_hz, _TIME) if self._audio else None
        for plot in [*timed, self.spectrogram.plot] if self.spectrogram else timed:
            plot.setXRange(-self._window_s, 0, padding=0)
            plot.setMouseEnabled(x=False)
        self._add_spectra()

    def refresh(self) -> None:
        status = self._status
        recent = status.history.latest(round(self._window_s * status.rate_hz))
        for curve, trace in zip(self.traces, envelope(recent).T, strict=True):
            curve.setData(np.linspace(-self._window_s, 0, len(trace)), trace, connect="finite")
        segment = 2 ** round(math.log2(status.rate_hz / (4 if self._audio else 1)))
        for curve, trace in zip(self.spectra, (recent[:, 0], recent[:, -1]), strict=True):
            latest = trace[-round(_SPECTRUM_S * status.rate_hz) :]
            curve.setData(*spectrum_dbfs(latest, status.rate_hz, segment))
        if self.spectrogram:
            self.spectrogram.show(recent[:, -1], 0, len(recent), -self._window_s)
        self._show_threshold()
        since_s = status.time_s - self._window_s
        marks = [mark for mark in status.marks if mark.time_s > since_s and is_drawn(mark)]
        self._mark_lines.show(marks, status.time_s)
        session = self._session
        self.show_text(
            readout.headline(session), readout.readings(session), readout.controls(session)
        )

    def keyPressEvent(self, event: Any) -> None:
        if event.text():
            self._session.press(event.text())

    def closeEvent(self, event: Any) -> None:
        self._session.finished = True

    def _add_traces(self) -> list[Any]:
        raw = self.add_plot("raw (full scale = 1)")
        clean = self.add_plot("clean (full scale = 1)", "" if self._audio else _TIME)
        *inputs, output = map(labels.channel, self._status.names)
        colours = zip(inputs, RAW_COLOURS, strict=False)
        self.traces = [raw.plot(pen=colour, name=name) for name, colour in colours]
        for place, curve in enumerate(self.traces):
            curve.setZValue(-place)  # the first input is the signal, so it goes on top
        self.traces.append(clean.plot(pen=CLEAN_COLOUR, name=output))
        dashes = pg.mkPen(_THRESHOLD_COLOUR, style=QtCore.Qt.PenStyle.DashLine)
        self.thresholds = [pg.InfiniteLine(angle=0, pen=dashes) for _ in range(2)]
        if any(event.name == THRESHOLD for event in app_spec(self._status.app).events):
            clean.plot(pen=dashes, name=THRESHOLD)  # an empty curve, for the legend
        for line in self.thresholds:
            line.hide()
            clean.addItem(line)
        self._mark_lines = MarkLines(clean)
        self.marks = self._mark_lines.lines
        return [raw, clean]

    def _add_spectra(self) -> None:
        plot = self.add_plot("level (dB full scale)", "frequency (Hz)")
        plot.setXRange(0, self._status.rate_hz / 2, padding=0)
        plot.setYRange(-110, 0)
        plot.setMouseEnabled(y=False)
        first, *_, output = map(labels.channel, self._status.names)
        self.spectra = [
            plot.plot(pen=RAW_COLOURS[0], name=first),
            plot.plot(pen=CLEAN_COLOUR, name=output),
        ]

    def _show_threshold(self) -> None:
        level = float(self._status.latest.get(THRESHOLD, 0)) / Q15_ONE
        for line, sign in zip(self.thresholds, (1, -1), strict=True):
            line.setVisible(level > 0)
            line.setPos(sign * level)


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
