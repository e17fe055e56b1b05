"""The therapy screen: the target, the answer, a lamp, each muscle, and progress over the days."""

from __future__ import annotations

import time
from collections.abc import Sequence
from datetime import date

import numpy as np
import pyqtgraph as pg
from pyqtgraph.Qt import QtCore, QtWidgets

from biohush_host.trainer.practice import Practice
from biohush_host.trainer.reward import Reward

_FRAME_S = 0.03
_BACKGROUND, _INK, _DIM = "#14171c", "#e6e8ec", "#8b93a1"
_GREEN, _RED, _AMBER, _UNLIT = "#35c76f", "#ef5350", "#f0b429", "#2b303a"
_OWN, _REFERENCE = "#4aa8ff", "#9aa3b2"
_LAMP_PIXELS = 130
_BAR_WIDTH = 0.36
_MOST_DATES = 8
_STYLE = f"""
    QWidget {{ background: {_BACKGROUND}; color: {_INK}; font-size: 15px }}
    QPushButton, QComboBox {{ background: {_UNLIT}; padding: 8px 16px; border-radius: 5px }}
    QPushButton:disabled, QComboBox:disabled {{ color: {_DIM} }}
    QCheckBox::indicator {{ width: 16px; height: 16px; border: 2px solid {_DIM} }}
    QCheckBox::indicator:checked {{ background: {_OWN} }}
"""


class PracticeScreen(QtWidgets.QWidget):
    """The lamp's meaning is always spelt out beside it, for people who cannot tell its colours."""

    def __init__(self, practice: Practice, muscles: Sequence[str], reward: Reward | None) -> None:
        super().__init__()
        self._practice = practice
        self._reward = reward
        self._drawn: object = None
        self.setWindowTitle(f"biohush practice: {practice.history.person}")
        self.setStyleSheet(_STYLE)
        self.resize(1180, 720)
        self.status = _label(14, _DIM)
        layout = QtWidgets.QVBoxLayout(self)
        layout.addLayout(self._controls())
        layout.addLayout(self._verdict())
        layout.addWidget(self._plots(muscles), stretch=1)
        layout.addWidget(self.status)

    def refresh(self) -> None:
        practice = self._practice
        finished = practice.advance()
        earned = any(attempt.correct for attempt in finished)
        if earned and self._reward and not self._reward.play():
            QtWidgets.QApplication.beep()
        self._show_verdict()
        idle = practice.board.connected and not (practice.attempting or practice.calibrating)
        for control in (self.targets, self.start, self.calibrate):
            control.setEnabled(idle)
        shown = (practice.target, practice.last, len(practice.history.attempts))
        if shown != self._drawn:
            self._drawn = shown
            self._draw_muscles()
            self._draw_progress()
            right, made = practice.history.by_day().get(date.today(), (0, 0))
            self._score = f"{practice.history.person}: {right} of {made} right today"
        away = "" if practice.board.connected else f"Waiting for {practice.board.port}"
        self.status.setText(away or practice.problem or self._score)

    def _controls(self) -> QtWidgets.QLayout:
        practice = self._practice
        self.targets = QtWidgets.QComboBox()
        self.targets.addItems(practice.labels)
        self.targets.setCurrentText(practice.target)
        self.targets.currentTextChanged.connect(practice.choose)
        self.start = QtWidgets.QPushButton("Start (space)")
        self.start.setShortcut("Space")
        self.start.clicked.connect(lambda: practice.start())
        self.hands_free = QtWidgets.QCheckBox("Start when I move")
        self.hands_free.setChecked(practice.board.settings["onset"] == "on")
        self.hands_free.toggled.connect(practice.set_hands_free)
        self.calibrate = QtWidgets.QPushButton("Calibrate")
        self.calibrate.clicked.connect(lambda: practice.calibrate())
        row = QtWidgets.QHBoxLayout()
        for control in (self.targets, self.start, self.hands_free, self.calibrate):
            control.setFocusPolicy(QtCore.Qt.FocusPolicy.TabFocus)
            row.addWidget(control)
        row.insertStretch(3)
        return row

    def _verdict(self) -> QtWidgets.QLayout:
        self.target, self.answer = _label(54, _INK), _label(54, _INK)
        self.lamp, self.verdict = QtWidgets.QLabel(), _label(20, _INK)
        self.lamp.setFixedSize(_LAMP_PIXELS, _LAMP_PIXELS)
        grid = QtWidgets.QGridLayout()
        grid.setContentsMargins(0, 14, 0, 10)
        for column, title, label in ((0, "Target", self.target), (2, "Recognised", self.answer)):
            grid.addWidget(_label(18, _DIM, title), 0, column)
            grid.addWidget(label, 1, column)
            grid.setColumnStretch(column, 1)
        grid.addWidget(self.lamp, 0, 1, 2, 1, QtCore.Qt.AlignmentFlag.AlignCenter)
        grid.addWidget(self.verdict, 2, 0, 1, 3)
        return grid

    def _plots(self, muscles: Sequence[str]) -> QtWidgets.QWidget:
        plots = pg.GraphicsLayoutWidget()
        plots.setBackground(_BACKGROUND)
        self._muscles = _plot(plots, "Muscles", "% of maximum contraction")
        names = [name.replace(" ", "\n", 1) for name in muscles]
        self._muscles.getAxis("bottom").setTicks([list(enumerate(names))])
        self._muscles.getAxis("bottom").setHeight(44)
        self._muscles.setXRange(-0.5, len(muscles) - 0.5)
        places, flat = np.arange(len(muscles)), np.zeros(len(muscles))
        self.own_bars, self.reference_bars = (
            pg.BarGraphItem(x=places + side, height=flat, width=_BAR_WIDTH, brush=colour, name=name)
            for side, colour, name in (
                (-_BAR_WIDTH / 2, _OWN, "you"),
                (_BAR_WIDTH / 2, _REFERENCE, "reference"),
            )
        )
        self._muscles.addItem(self.own_bars)
        if self._practice.reference:
            self._muscles.addItem(self.reference_bars)
        self._progress = _plot(plots, "Progress", "% right each day")
        self._progress.setYRange(0, 115)
        self._progress.getAxis("bottom").setHeight(44)
        self.overall, self.at_target = (
            self._progress.plot(pen=pg.mkPen(ink, width=2), symbolBrush=ink, name=name)
            for ink, name in ((_REFERENCE, "all activities"), (_OWN, "this target"))
        )
        return plots

    def _show_verdict(self) -> None:
        practice, last = self._practice, self._practice.last
        answer, colour, verdict = "", _UNLIT, "Ready"
        if practice.calibrating:
            colour, verdict = _AMBER, "Tighten each muscle as hard as you can"
        elif practice.attempting:
            colour, verdict = _AMBER, "Go!"
        elif last and last.correct:
            answer, colour, verdict = (
                last.answer,
                _GREEN,
                f"Well done ({last.confidence:.0f}% sure)",
            )
        elif last:
            answer, colour, verdict = last.answer, _RED, "Try again"
        self.target.setText(practice.target)
        self.answer.setText(answer)
        self.verdict.setText(verdict)
        self.lamp.setStyleSheet(f"background: {colour}; border-radius: {_LAMP_PIXELS // 2}px")

    def _draw_muscles(self) -> None:
        practice = self._practice
        nothing = [0.0] * practice.channels
        own = practice.last.efforts if practice.last else nothing
        reference = practice.reference.get(practice.target, nothing)
        self.own_bars.setOpts(height=own)
        self.reference_bars.setOpts(height=reference)
        self._muscles.setYRange(0, 1.15 * max(100, *own, *reference))

    def _draw_progress(self) -> None:
        history = self._practice.history
        for curve, target in ((self.overall, None), (self.at_target, self._practice.target)):
            days = history.by_day(target)
            shares = [100 * right / made for right, made in days.values()]
            curve.setData([day.toordinal() for day in days], shares)
        dates = list(history.by_day()) or [date.today()]
        first, last = dates[0].toordinal(), dates[-1].toordinal()
        ticks = range(last, first - 1, -((last - first) // _MOST_DATES + 1))
        named = [(tick, f"{date.fromordinal(tick):%d %b}") for tick in ticks]
        self._progress.getAxis("bottom").setTicks([named])
        self._progress.setXRange(first - 0.5, last + 0.5, padding=0.06)


def show_practice(practice: Practice, muscles: Sequence[str], reward: Reward | None) -> None:
    """Run until the window is closed. The loop is ours, as Qt's would swallow errors."""
    application = pg.mkQApp("biohush")
    screen = PracticeScreen(practice, muscles, reward)
    try:
        screen.show()
        while screen.isVisible():
            screen.refresh()
            application.processEvents()
            time.sleep(_FRAME_S)
    finally:
        screen.close()
        if reward:
            reward.stop()


def _label(pixels: int, colour: str, text: str = "") -> QtWidgets.QLabel:
    """Plain text: left to itself, Qt would read a label such as <b> as markup."""
    label = QtWidgets.QLabel(text)
    label.setTextFormat(QtCore.Qt.TextFormat.PlainText)
    label.setAlignment(QtCore.Qt.AlignmentFlag.AlignCenter)
    label.setStyleSheet(f"font-size: {pixels}px; color: {colour}")
    label.setWordWrap(True)
    return label


def _plot(plots: pg.GraphicsLayoutWidget, title: str, unit: str) -> pg.PlotItem:
    plot = plots.addPlot()
    plot.setTitle(title, color=_INK, size="13pt")
    plot.setLabel("left", unit, color=_INK)
    plot.addLegend(offset=(-10, 1), colCount=2, labelTextColor=_INK)
    plot.setMouseEnabled(False, False)
    plot.setMenuEnabled(False)
    plot.hideButtons()
    for side in ("left", "bottom"):
        plot.getAxis(side).setTextPen(_INK)
    return plot
