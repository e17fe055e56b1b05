"""A trial on the emulated Pico, whose pins can be driven and whose cycles can be counted."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from biohush_host.link import Health
from biohush_host.measure.bench import heap, profiler
from biohush_host.measure.bench.trial import IMPULSE, Figures, Trial
from biohush_host.targets.emulated.conditions import STALLS
from biohush_host.targets.emulated.session import Session, looped

_SLOW_APP_S = (1.5, 0.5)  # to warm up, which includes finding the mains; and to measure
_AUDIO_S = (0.02, 0.25)  # the latter takes in one health report
_PROFILE_S = (1.0, 0.24)  # for a slow app, and for audio: a whole number of frames
_BAND_CHANGE_S = 0.08
_RESPONSE_S = 0.02
_SCRIPT_LIMIT_S = 30


class Generator:
    """A signal that is silent but for single impulses on the first input, until it `plays`."""

    def __init__(self, trial: Trial) -> None:
        self.plays = not trial.audio
        self.impulse_at = -1
        self._workload = looped(trial.samples)

    def __call__(self, sample: int) -> Sequence[int]:
        if self.plays:
            return self._workload(sample)
        return (IMPULSE * (sample == self.impulse_at), 0)


def measure(trial: Trial, image: Path | None = None) -> Figures:
    generator = Generator(trial)
    session = Session(trial.job, generator, image, trial.board, extra_files=trial.extra_files())
    thumb = session.command("hello")["thumb"]
    latency_ms = _latencies_ms(session, generator, trial.bands) if trial.audio else {}

    generator.plays = True
    load_percent = _load_percent(session, trial)
    health = session.of_kind(Health)[-1].counters
    figures = Figures(load_percent, health["heap_free"], health["lost"], thumb, latency_ms)
    trial.time_kernels(lambda script: session.pico.execute(script, _SCRIPT_LIMIT_S), figures)

    stalled = Session(trial.job, generator, image, trial.board, conditions=STALLS)
    ram = bytes(stalled.pico.mcu.sram)
    figures.load_percent_with_stalls = _load_percent(stalled, trial)
    figures.lost_samples = max(health["lost"], stalled.of_kind(Health)[-1].counters["lost"])
    pointer = profiler.globals_pointer(session.pico)
    figures.profile = profiler.profile(stalled, _PROFILE_S[trial.audio], pointer)
    figures.heap = heap.census(ram, stalled.pico, profiler.addresses(stalled.pico)[0])
    return figures


def _load_percent(session: Session, trial: Trial) -> float:
    warm_up_s, measured_s = _AUDIO_S if trial.audio else _SLOW_APP_S
    session.run(warm_up_s)
    return round(session.run(measured_s), 1)


def _latencies_ms(session: Session, generator: Generator, bands: list[str]) -> dict[str, float]:
    """In each band, ending with the one that the app started in."""
    first = session.job.settings["band"]
    latencies = {}
    for band in sorted(bands, key=first.__eq__):
        session.command("set", "band", band)
        session.run(_BAND_CHANGE_S)
        latencies[band] = _latency_ms(session, generator)
    return {band: latencies[band] for band in bands}


def _latency_ms(session: Session, generator: Generator) -> float:
    """From an impulse's first conversion at the ADC to the peak of its response at the PWM."""
    rig, start = session.rig, len(session.rig.played)
    generator.impulse_at = rig.sampled
    session.run(_RESPONSE_S)
    peak_s = rig.played_at_s[start + int(np.argmax(rig.played[start:]))]
    impulse_s = rig.started_at_s + generator.impulse_at / session.job.shape.rate_hz
    return round(1000 * (peak_s - impulse_s), 2)
