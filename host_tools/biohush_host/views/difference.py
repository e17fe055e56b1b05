"""A target's output over the reference's, where they first part."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from biohush_host.targets.runs.comparison import Comparison


def draw_difference(path: Path, found: Comparison, target: str, title: str) -> None:
    figure = Figure(figsize=(10, 5.5), layout="constrained")
    traces, error = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    samples = found.excerpt_start + np.arange(len(found.excerpt))
    expected, got = found.excerpt.T
    traces.plot(samples, expected, color="0.65", linewidth=2.5, label="reference")
    traces.plot(samples, got, color="tab:blue", linewidth=1, label=target)
    traces.set_ylabel("output (Q15)")
    traces.set_title(title, fontsize="medium", parse_math=False, wrap=True)
    traces.legend(loc="upper right")
    error.step(samples, got - expected, where="mid", color="tab:red", linewidth=1)
    error.set(xlabel="sample", ylabel="difference")
    if found.first_sample is not None:
        for axes in (traces, error):
            axes.axvline(found.first_sample, color="tab:red", linestyle=":")
    figure.savefig(path, dpi=100)
