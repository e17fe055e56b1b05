"""Checks of the wiring, from a few seconds of the raw inputs. Levels are shares of full scale."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from biohush_host.apps.checks import Check, Expected, note, verdict
from biohush_host.dsp.samples import Floats
from biohush_host.job import NEAR_RAIL
from biohush_host.link import SampleBlock

FULL_SCALE = 32768
CODE = 16 / FULL_SCALE  # one code of the ADC

_MAINS_HZ = (50, 60)
_HARMONICS = 3
_WINDOW_S = 0.2  # a whole number of cycles of either mains, too short for it to drift
_HUM_RESIDUE = 0.02  # of the hum, that removing it in windows may leave
_PLATEAU = 8 * CODE  # the thickness of a flat top, with the ADC's noise on it
_COPY_CORRELATION = 0.999


@dataclass(frozen=True)
class Input:
    """One input: `raw`, and its `signal`, which is that less its offset, drift and hum."""

    name: str
    raw: Floats
    signal: Floats
    hum: float
    mains_hz: int

    @classmethod
    def analyse(cls, name: str, raw: Floats, times_s: Floats) -> Input:
        """Fit a line and each mains to every window. Only hum is there in most of them."""
        count = max(1, round((times_s[-1] - times_s[0]) / _WINDOW_S))
        windows = np.array_split(np.arange(len(raw)), min(count, max(1, len(raw) // 32)))
        found = []
        for mains_hz in _MAINS_HZ:
            rests, hums = zip(*(_fit(raw[w], times_s[w], mains_hz) for w in windows), strict=True)
            found.append(cls(name, raw, np.concatenate(rests), float(np.median(hums)), mains_hz))
        return max(found, key=lambda each: each.hum)

    @property
    def bias(self) -> float:
        return float(np.mean(self.raw))

    @property
    def peak(self) -> float:
        return float(np.quantile(np.abs(self.signal), 0.998))

    def alive(self, least_codes: float) -> bool:
        return bool(self.signal.std() > least_codes * CODE + _HUM_RESIDUE * self.hum)

    @property
    def clipped(self) -> float:
        """The share of samples at the ADC's rails, or on a flat top at an amplifier's own."""
        at_limit = np.abs(self.raw) >= NEAR_RAIL / FULL_SCALE
        return float(np.mean(at_limit | _flat_top(self.raw) | _flat_top(-self.raw)))


def _fit(raw: Floats, times_s: Floats, mains_hz: int) -> tuple[Floats, float]:
    """What is left of one window, and the amplitude of its hum."""
    times_s = times_s - times_s.mean()
    harmonics = np.arange(1, _HARMONICS + 1)
    harmonics = harmonics[2 * mains_hz * harmonics * np.diff(times_s).min() < 0.99]
    phases = 2 * np.pi * mains_hz * np.outer(times_s, harmonics)
    basis = np.column_stack([np.ones_like(raw), times_s, np.cos(phases), np.sin(phases)])
    weights = np.linalg.lstsq(basis, raw)[0]
    return raw - basis @ weights, float(np.linalg.norm(weights[2:]))


def _flat_top(raw: Floats) -> np.ndarray:
    """Runs of samples crowded at the highest level. Below a natural peak there are as many."""
    depth = raw.max() - raw
    top, below = depth < _PLATEAU, (depth >= _PLATEAU) & (depth < 2 * _PLATEAU)
    runs = np.convolve(top, np.ones(3, int), "same") == 3
    crowded = (
        runs.sum() >= 3 and top.sum() > 5 * below.sum() + 8 and np.median(depth) > 4 * _PLATEAU
    )
    return np.asarray(top & crowded)


def wiring_checks(
    blocks: Sequence[SampleBlock], names: Sequence[str], rate_hz: int, expected: Expected
) -> list[Check]:
    data = np.concatenate([block.data for block in blocks]) / FULL_SCALE
    samples = np.concatenate([b.sample + np.arange(0, b.span, b.step) for b in blocks])
    inputs = [Input.analyse(name, data[:, n], samples / rate_hz) for n, name in enumerate(names)]
    alive = [each for each in inputs if each.alive(expected.least_codes)]
    checks = [
        _each(
            "bias",
            inputs,
            lambda i: f"{i.name} rests at {(i.bias + 1) / 2:.0%} of the range",
            lambda i: abs(i.bias) <= expected.most_bias,
            f"It should be near 50%. {expected.remedy('bias')}",
        ),
        _each(
            "signal",
            inputs,
            lambda i: f"{i.name} varies by {i.signal.std() / CODE:.1f} ADC codes, hum aside",
            lambda i: i.alive(expected.least_codes),
            f"That is a dead or floating input. {expected.remedy('signal')}",
        ),
        _each(
            "clipping",
            inputs,
            lambda i: f"{i.name} is clipped {i.clipped:.1%} of the time",
            lambda i: i.clipped <= expected.most_clipped,
            expected.remedy("clipping"),
        ),
        _each(
            "gain",
            [each for each in alive if each.name not in expected.may_be_faint],
            lambda i: f"{i.name} peaks at {i.peak:.2%} of full scale",
            lambda i: i.peak >= expected.least_peak,
            f"It needs {100 * expected.least_peak:g}% or more. {expected.if_faint}"
            + expected.remedy("gain"),
        ),
        _each(
            "hum",
            inputs,
            lambda i: f"{i.name} has {i.hum:.1%} of full scale at {i.mains_hz} Hz",
            lambda i: i.hum <= expected.most_hum,
            f"It should be under {expected.most_hum:.0%}. {expected.remedy('hum')}",
        ),
    ]
    if len(alive) > 1:
        checks.append(_separation(alive))
    if expected.more_checks and len(alive) == len(inputs):
        signals = np.column_stack([each.signal for each in inputs])
        checks += expected.more_checks(signals, rate_hz / blocks[0].step, expected.remedy)
    return checks


def _each(
    name: str,
    inputs: Sequence[Input],
    measure: Callable[[Input], str],
    passes: Callable[[Input], bool],
    remedy: str,
) -> Check:
    """One check for all the inputs. A failure names only those at fault."""
    if not inputs:
        return note(name, "not checked: there is no signal")
    faulty = [each for each in inputs if not passes(each)]
    return verdict(name, "; ".join(map(measure, faulty or inputs)), not faulty, remedy)


def _separation(inputs: Sequence[Input]) -> Check:
    """One ADC serves all the pins in turn, so a floating pin echoes the one before it."""
    alike = np.triu(np.corrcoef([each.signal for each in inputs]), 1)
    first, second = divmod(int(np.argmax(np.abs(alike))), len(inputs))
    return verdict(
        "separate inputs",
        f"{inputs[first].name} and {inputs[second].name} correlate by {alike[first, second]:.3f}",
        alike[first, second] < _COPY_CORRELATION,
        "They carry the same signal: look for a bridge between the pins, or a pin with no wire",
    )
