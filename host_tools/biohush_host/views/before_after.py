"""A run's input and output, in time and frequency. Memory does not grow with its length."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.signal import periodogram

from biohush_host.job import Samples

_COLUMNS = 2000
_FULL_SCALE = 32768
_FLOOR = 1e-14
_SETTLE_S = 2  # the noise that passes while an app learns would swamp the spectrum


class Trace:
    """The lowest and highest sample in each column of the picture, and a mean spectrum."""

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

    def add(self, chunk: Samples) -> Samples:
        """Take in the first channel of `chunk`, and hand the chunk on."""
        values = (chunk if chunk.ndim == 1 else chunk[:, 0]) / _FULL_SCALE
        columns = (self._done + np.arange(len(values))) * len(self.low) // self._frames
        np.minimum.at(self.low, columns, values)
        np.maximum.at(self.high, columns, values)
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


class BeforeAfter:
    def __init__(self, rate_hz: int, frames: int) -> None:
        self.before = Trace(rate_hz, frames)
        self.after = Trace(rate_hz, frames)

    def save(self, path: Path, title: str) -> None:
        figure = Figure(figsize=(11, 4.6), layout="constrained")
        layout = "BS\nAS"
        axes = figure.subplot_mosaic(layout, width_ratios=(3, 2))
        axes["A"].sharex(axes["B"])
        axes["A"].sharey(axes["B"])
        for key, label, trace, colour in (
            ("B", "before", self.before, "0.55"),
            ("A", "after", self.after, "tab:blue"),
        ):
            extremes = np.column_stack([trace.low, trace.high]).ravel()
            axes[key].plot(np.repeat(trace.times_s, 2), extremes, color=colour, linewidth=0.6)
            axes[key].set_ylabel(f"{label} (full scale = 1)")
            axes[key].margins(x=0)
            axes["S"].plot(trace.frequencies_hz, trace.spectrum_db(), color=colour, label=label)
        axes["B"].tick_params(labelbottom=False)
        axes["A"].set_xlabel("time (s)")
        axes["S"].set(xlabel="frequency (Hz)", ylabel="power (dB full scale / Hz)")
        axes["S"].margins(x=0)
        axes["S"].grid(alpha=0.3)
        axes["S"].legend(title=f"from {self.after.spectrum_from_s} s on")
        figure.suptitle(title, fontsize="medium", parse_math=False)
        figure.savefig(path, dpi=100)
