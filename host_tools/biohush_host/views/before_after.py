"""A run's input and output, in time and frequency. Memory does not grow with its length."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import periodogram

from biohush_host.job import Samples
from biohush_host.recordings.feed import Level
from biohush_host.recordings.source import FULL_SCALE_UNIT, Q15_ONE, Values
from biohush_host.views import labels
from biohush_host.views.spectrogram import AUDIO_HZ, RANGE_DB, Spectrogram, decibels

_COLUMNS = 2000
_HOPS = 4  # to a window of the spectrogram
_FLOOR = 1e-14
_SETTLE_S = 2  # the noise that passes while an app learns would swamp the spectrum


class Trace:
    """The lowest and highest sample in each column of the picture, and a mean spectrum.

    Sound has a spectrogram too.
    """

    def __init__(self, rate_hz: int, frames: int) -> None:
        self._rate_hz = rate_hz
        self._frames = frames
        columns = min(_COLUMNS, frames)
        self.times_s = np.arange(columns) * frames / columns / rate_hz
        self.low, self.high = np.full(columns, np.inf), np.full(columns, -np.inf)
        self.spectrum_from_s = _SETTLE_S if frames >= 2 * _SETTLE_S * rate_hz else 0
        self._segment = min(frames - self.spectrum_from_s * rate_hz, 1024)
        self.frequencies_hz = np.fft.rfftfreq(self._segment, 1 / rate_hz)
        self._power = np.zeros(len(self.frequencies_hz))
        self._segments = self._done = 0
        self._rest = np.empty(0)
        self.sound = _MeanSpectrogram(rate_hz, frames) if rate_hz >= AUDIO_HZ else None

    def add(self, chunk: Samples) -> Samples:
        """Take in the first channel of `chunk`, and hand the chunk on."""
        values = (chunk if chunk.ndim == 1 else chunk[:, 0]) / Q15_ONE
        columns = (self._done + np.arange(len(values))) * len(self.low) // self._frames
        np.minimum.at(self.low, columns, values)
        np.maximum.at(self.high, columns, values)
        if self.sound:
            self.sound.add(values)
        unsettled = max(0, self.spectrum_from_s * self._rate_hz - self._done)
        self._done += len(values)
        rest = np.concatenate([self._rest, values[unsettled:]])
        whole = len(rest) // self._segment
        if whole:
            segments = rest[: whole * self._segment].reshape(whole, -1)
            self._power += periodogram(segments, self._rate_hz, "hann")[1].sum(axis=0)
            self._segments += whole
        self._rest = rest[whole * self._segment :]
        return chunk

    def spectrum_db(self) -> np.ndarray:
        return np.asarray(10 * np.log10(self._power / self._segments + _FLOOR))


class _MeanSpectrogram:
    """A spectrogram of a fixed width: where several spectra fall in one column, their mean."""

    def __init__(self, rate_hz: int, frames: int) -> None:
        self.shape = Spectrogram(rate_hz)
        self._hop = self.shape.length // _HOPS
        self._hops = frames // self._hop + 1
        self._power = np.zeros((min(_COLUMNS, self._hops), self.shape.bins))
        self._counts = np.zeros(len(self._power))
        self._done = _HOPS // 2  # a spectrum belongs at the middle of its window
        self._rest = np.empty(0)

    def add(self, values: Values) -> None:
        self._rest = np.concatenate([self._rest, values])
        if len(self._rest) < self.shape.length:
            return
        frames = sliding_window_view(self._rest, self.shape.length)[:: self._hop]
        columns = (self._done + np.arange(len(frames))) * len(self._power) // self._hops
        np.add.at(self._power, columns, self.shape.power(frames))
        np.add.at(self._counts, columns, 1)
        self._done += len(frames)
        self._rest = self._rest[len(frames) * self._hop :]

    def levels_db(self) -> Values:
        return decibels(self._power / np.maximum(self._counts, 1)[:, np.newaxis])


class BeforeAfter:
    """A plot of a run's input and output.

    Give the input to `before.add`, the output to `after.add` and events to `mark`; then save.
    """

    def __init__(
        self, rate_hz: int, frames: int, level: Level | None = None, start_s: float = 0
    ) -> None:
        self._start_s = start_s
        unit, self._full_scale, self._offset = level or Level()
        self._unit = "full scale = 1" if unit == FULL_SCALE_UNIT else unit or "input's units"
        self._decibels = "dB full scale" if unit == FULL_SCALE_UNIT else f"dB re 1 {unit or 'unit'}"
        self._gain_db = 20 * np.log10(self._full_scale)
        self.before = Trace(rate_hz, frames)
        self.after = Trace(rate_hz, frames)
        self._seconds = frames / rate_hz
        self._ends_s = start_s, start_s + self._seconds
        self._marked: defaultdict[str, set[int]] = defaultdict(set)  # the columns of each event
        self._rates: Counter[int] = Counter()

    def mark(self, time_s: float, name: str, value: str) -> None:
        if labels.shown(name).marked:
            self._marked[name].add(round(_COLUMNS * (time_s - self._start_s) / self._seconds))
        elif name == labels.RATE and float(value):
            self._rates[round(float(value))] += 1

    def figure(self, title: str, new_figure: Callable[..., Figure] = Figure) -> Figure:
        sound = self.after.sound
        figure = new_figure(figsize=(11, 6.6 if sound else 4.6), layout="constrained")
        axes = figure.subplot_mosaic("BS\nAS\nGS" if sound else "BS\nAS", width_ratios=(2, 1))
        axes["A"].sharex(axes["B"])
        low = min(self.before.low.min(), self.after.low.min())
        high = max(self.before.high.max(), self.after.high.max())
        # Both traces get one span, so that they compare, with room above for the events' marks.
        span = np.array([low, high]) + np.array([-0.05, 0.15]) * (high - low or 1)
        for key, label, trace, offset, colour in (
            ("B", "before", self.before, self._offset, "0.55"),
            ("A", "after", self.after, 0.0, "tab:blue"),
        ):
            extremes = np.column_stack([trace.low, trace.high]).ravel() * self._full_scale + offset
            times_s = self._start_s + np.repeat(trace.times_s, 2)
            axes[key].plot(times_s, extremes, color=colour, linewidth=0.6)
            axes[key].set(xlim=self._ends_s, ylim=span * self._full_scale + offset)
            axes[key].set_ylabel(f"{label} ({self._unit})", parse_math=False)
            axes[key].locator_params("y", nbins=5)  # or ticks change with the layout, and spoil it
            power_db = trace.spectrum_db() + self._gain_db
            axes["S"].plot(trace.frequencies_hz, power_db, color=colour, label=label)
        self._draw_events(axes["A"])
        if sound:
            self._draw_spectrogram(axes["G"], sound)
        axes["G" if sound else "A"].set_xlabel("time (s)")
        axes["S"].set_xlabel("frequency (Hz)")
        axes["S"].set_ylabel(f"power in 1 Hz ({self._decibels})", parse_math=False)
        axes["S"].margins(x=0)
        axes["S"].grid(alpha=0.3)
        axes["S"].legend(title=f"from {self._start_s + self.after.spectrum_from_s:g} s on")
        figure.suptitle(title, fontsize="medium", parse_math=False)
        return figure

    def save(self, path: Path, title: str) -> None:
        self.figure(title).savefig(path, dpi=100)

    def _draw_events(self, axes: Axes) -> None:
        for name, columns in sorted(self._marked.items()):
            shown = labels.shown(name)
            times_s = self._start_s + np.array([*columns]) * self._seconds / _COLUMNS
            near_top, frame = np.full(len(times_s), 0.95), axes.get_xaxis_transform()
            axes.plot(times_s, near_top, "v", c=shown.colour, label=shown.label, transform=frame)
        if self._marked:
            axes.legend(loc="lower right", ncols=len(self._marked), fontsize="small")
        if self._rates:
            shown = labels.shown(labels.RATE)
            median = f"{np.median([*self._rates.elements()]):.0f}"
            axes.set_title(f"median {shown.label}: {shown.reading(median)}", fontsize="medium")

    def _draw_spectrogram(self, axes: Axes, sound: _MeanSpectrogram) -> None:
        axes.sharex(axes.figure.axes[0])
        levels = sound.levels_db().T + self._gain_db
        image = axes.imshow(
            levels,
            "magma",
            aspect="auto",
            origin="lower",
            extent=(*self._ends_s, 0, sound.shape.top_hz),
            vmin=levels.max() - RANGE_DB,
        )
        axes.set_ylabel("after: frequency (Hz)")
        bar = axes.figure.colorbar(image, ax=axes, pad=0.01)
        bar.set_label(f"level ({self._decibels})", parse_math=False)
