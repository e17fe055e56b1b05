"""The scope for a file: scroll, zoom and play a recording, with its events marked."""

from __future__ import annotations

import signal
from contextlib import ExitStack
from itertools import cycle
from typing import Any

import numpy as np
import pyqtgraph as pg
from pyqtgraph.Qt import QtCore

from biohush_host.errors import InputError
from biohush_host.monitor.speaker import Speaker
from biohush_host.recordings.capture import OUTPUT
from biohush_host.recordings.source import Values
from biohush_host.views import labels, panels
from biohush_host.views.sheet import Sheet

Key = QtCore.Qt.Key

_FIRST_VIEW_S = 10
_FEWEST_SAMPLES = 16
_FRAME_MS = 50
_KEYS = {
    "← →": "scroll",
    "+ −": "zoom (or drag, and use the wheel)",
    "0": "show all",
    "space": "play or stop",
    "c": "next channel",
    "q": "quit",
}


class Viewer(panels.Window):
    """A plot for each channel, and the spectrogram of the `chosen` one, which is what plays."""

    def __init__(self, sheet: Sheet, title: str, device: str | None = None) -> None:
        super().__init__(f"biohush: {title}")
        self._sheet, self._title, self._device = sheet, title, device
        self.chosen = sheet.names.index(OUTPUT) if OUTPUT in sheet.names else 0
        self.playing_at_s: float | None = None
        self._speaker: Speaker | None = None
        self._resources = ExitStack()
        self._trouble = ""
        self.traces = []
        plots = []
        for name, unit, colour in zip(sheet.names, sheet.units, cycle(panels.RAW_COLOURS)):
            plots.append(self.add_plot(unit))
            pen = panels.CLEAN_COLOUR if name == OUTPUT else colour
            legend = labels.channel(name).replace("<", "&lt;")
            self.traces.append(plots[-1].plot(pen=pen, name=legend))
        self.spectrogram = panels.SpectrogramPanel(self, sheet.rate_hz, "time (s)")
        self.mark_lines = panels.MarkLines(plots[self.chosen])
        self._cursor = pg.InfiniteLine(pen=panels.INK)
        self.spectrogram.plot.addItem(self._cursor, ignoreBounds=True)
        self.view = self.spectrogram.plot.getViewBox()
        for plot in (*plots, self.spectrogram.plot):
            plot.setMouseEnabled(y=False)
            plot.hideButtons()
            narrowest_s = min(_FEWEST_SAMPLES / sheet.rate_hz, sheet.seconds)
            plot.setLimits(xMin=0, xMax=sheet.seconds, minXRange=narrowest_s)
        for plot in plots:
            plot.setXLink(self.view)
        self.view.sigXRangeChanged.connect(self._draw)
        self._look(0, _FIRST_VIEW_S)
        self._draw()
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self._follow)
        self._timer.start(_FRAME_MS)

    def keyPressEvent(self, event: Any) -> None:
        start_s, stop_s = self.view.viewRange()[0]
        key, width_s = event.key(), stop_s - start_s
        if key in (Key.Key_Left, Key.Key_Right):
            self._look(start_s + (width_s if key == Key.Key_Right else -width_s) / 2, width_s)
        elif key in (Key.Key_Plus, Key.Key_Equal):
            self._look(start_s + width_s / 4, width_s / 2)
        elif key == Key.Key_Minus:
            self._look(start_s - width_s / 2, 2 * width_s)
        elif key == Key.Key_0:
            self._look(0, self._sheet.seconds)
        elif key == Key.Key_Space:
            self._play_from(start_s if self.playing_at_s is None else None)
        elif key == Key.Key_C:
            self.chosen = (self.chosen + 1) % len(self._sheet.names)
        elif key == Key.Key_Q:
            self.close()
        self._draw()

    def closeEvent(self, event: Any) -> None:
        self._resources.close()

    def _look(self, start_s: float, width_s: float) -> None:
        width_s = min(width_s, self._sheet.seconds)
        start_s = min(max(start_s, 0), self._sheet.seconds - width_s)
        self.view.setXRange(start_s, start_s + width_s, padding=0)

    def _draw(self) -> None:
        sheet, (start_s, stop_s) = self._sheet, self.view.viewRange()[0]
        start = max(0, int(start_s * sheet.rate_hz))
        stop = min(int(stop_s * sheet.rate_hz) + 1, len(sheet.samples))
        times_s, points = sheet.traces(start, stop)
        for curve, trace in zip(self.traces, points.T, strict=True):
            curve.setData(times_s, trace, connect="finite")
        self.spectrogram.show(sheet.samples[:, self.chosen], start, stop, start / sheet.rate_hz)

        marks = sheet.marks_between(start_s, stop_s)
        drawn = [mark for mark in marks if panels.is_drawn(mark)]
        crowded = len(drawn) > panels.MOST_MARKS
        self.mark_lines.show([] if crowded else drawn)
        readings = {"spectrogram and sound of": labels.channel(sheet.names[self.chosen])}
        for mark in marks:  # the latest value of each level
            if not panels.is_drawn(mark):
                shown = labels.shown(mark.name)
                readings[shown.label] = shown.reading(mark.value)
        if crowded:
            readings["events"] = f"{len(drawn)} here: zoom in to see them"
        if self._trouble:
            readings["no sound"] = self._trouble
        headline = f"{self._title}: {sheet.seconds:.1f} s at {sheet.rate_hz:g} Hz"
        self.show_text(headline, readings, _KEYS)

    def _play_from(self, time_s: float | None) -> None:
        try:
            self._speaker = self._speaker or self._resources.enter_context(Speaker(self._device))
        except InputError as error:
            self._trouble = str(error)
            return
        self._trouble, self.playing_at_s, self._speaker.sound = "", time_s, self._sound

    def _sound(self, frames: int, rate_hz: float) -> Values:
        """Called by the sound device's thread."""
        start_s = self.playing_at_s
        if start_s is None or start_s >= self._sheet.seconds:
            self.playing_at_s = None
            return np.zeros(frames)
        self.playing_at_s = start_s + frames / rate_hz
        return self._sheet.sound(self.chosen, start_s + np.arange(frames) / rate_hz)

    def _follow(self) -> None:
        """Move the cursor with the sound, and turn the page when it leaves the view."""
        time_s, (start_s, stop_s) = self.playing_at_s, self.view.viewRange()[0]
        self._cursor.setVisible(time_s is not None)
        if time_s is not None:
            self._cursor.setPos(time_s)
            if time_s > stop_s:
                self._look(time_s, stop_s - start_s)


def run_viewer(sheet: Sheet, title: str, device: str | None) -> None:
    """Show the viewer until it is closed, or Ctrl-C is pressed in the terminal."""
    application = pg.mkQApp("biohush")
    viewer = Viewer(sheet, title, device)
    before = signal.signal(signal.SIGINT, lambda *_: viewer.close())
    viewer.show()
    application.exec()
    signal.signal(signal.SIGINT, before)
