"""The picture of a loopback: the frequency response, and the spectrum of the tone."""

from __future__ import annotations

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

from biohush_host.measure.doctor.loopback import Loopback, decibels


def save(loop: Loopback, path: Path) -> None:
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    response, spectrum = figure.subplots(1, 2)
    response.semilogx(loop.response_hz, loop.response_db, label="measured")
    response.semilogx(loop.response_hz, loop.designed_db, "--", color="0.4", label="designed")
    response.xaxis.set_major_formatter(ScalarFormatter())
    response.set(ylabel="gain (dB)", title=f"delay {1000 * loop.delay / loop.rate_hz:.2f} ms")
    response.legend()
    spectrum.plot(loop.frequencies_hz[1:], decibels(loop.spectrum[1:]), linewidth=0.8)
    title = f"a tone, with {loop.distortion:.2%} harmonic distortion"
    spectrum.set(ylabel="amplitude (dB full scale)", title=title, ylim=(-110, 0))
    for axes in (response, spectrum):
        axes.set_xlabel("frequency (Hz)")
        axes.margins(x=0)
        axes.grid(alpha=0.3)
    figure.savefig(path, dpi=90)
