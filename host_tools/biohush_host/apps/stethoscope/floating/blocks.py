"""The stethoscope as CircuitPython runs it at 4 kHz: block cancellers, in floating point.

It takes the tables of `biohush_host.toolchain.circuitpython.jobs.adapt`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from biohush.apps.stethoscope.spec import QUIETEST_DB, band_filter
from biohush.stages.fader import FULL, Fader
from biohush_host.apps.stethoscope.design import LMS_STEP, NLMS_ALPHA, NLMS_DELTA
from biohush_host.apps.stethoscope.design import circuitpython as bands
from biohush_host.apps.stethoscope.floating.protection import Protection
from biohush_host.apps.stethoscope.reference.limiter import Limiter
from biohush_host.dsp.reference.base import Reference
from biohush_host.dsp.samples import NEAR_RAIL, TOP_RAIL, Floats, Samples

if TYPE_CHECKING:
    from biohush.settings import Settings, Tables


BLOCK, TAPS, LAG, BANDS = 128, 16, 4, 16
FULL_SCALE = 32768.0
OFFSET = [[1, -1, 0, 1, 1 / 512 - 1, 0]]


class Filter:
    """An IIR filter of second-order sections, with its state."""

    def __init__(self, sos: Any) -> None:
        self.sos = np.array(sos or [[1, 0, 0, 1, 0, 0]], float)
        self.state = np.zeros((len(self.sos), 2))

    def __call__(self, x: Any) -> Floats:
        y, self.state = signal.sosfilt(self.sos, x, zi=self.state)
        return np.asarray(y)


class Band:
    """A listening band, from rest: second-order sections, then a FIR filter."""

    def __init__(self, tables: Tables, name: str) -> None:
        iir = name in tables["bands"]
        sos, gain, combs = (tables["bands"][name], 1, []) if iir else tables["fir_bands"][name]
        self.sections, self.taps = Filter(sos), np.r_[bands.taps(gain, combs), 0]
        self.state = np.zeros(len(self.taps) - 1)

    def __call__(self, x: Floats) -> Floats:
        y, self.state = signal.lfilter(self.taps, 1, self.sections(x), zi=self.state)
        return np.asarray(y)


class Weights:
    """The weights of a block frequency-domain adaptive filter.

    w += the inverse transform of step(f) E(f) X*(f), from every fourth block and one late.
    """

    def __init__(self, protected: bool) -> None:
        self.protection = Protection() if protected else None
        self.noisy = True
        self.w = np.zeros(TAPS)
        self.information = np.zeros(BANDS)
        self.noise = np.zeros(BANDS)
        self.blocks: list[tuple[Floats, Floats]] = []

    def learn(self, method: str, ambient: Floats, error: Floats) -> None:
        self.blocks = [*self.blocks[: len(self.blocks) % 4], (ambient, error)]
        if len(self.blocks) == 1 and self.protection:
            self.noisy = self.protection.noisy
        if len(self.blocks) != 2:
            return
        x, e = (np.fft.rfft(np.hanning(BLOCK) * v)[1:].reshape(BANDS, -1) for v in self.blocks[0])
        xx, ee, ex = (2 * product.sum(1) for product in (abs(x) ** 2, abs(e) ** 2, e * x.conj()))
        centres = np.fft.rfftfreq(BLOCK)[1:].reshape(BANDS, -1).mean(1)
        turns = np.exp(2j * np.pi * np.outer(np.arange(TAPS) - LAG, centres))
        clear = np.full(BANDS, True)
        if self.protection:
            chest = 2 * (abs(e + (self.w @ turns.conj())[:, None] * x) ** 2).sum(1)
            clear = self.protection.clear_bands(ex, (xx + 3e4) / (chest + 3e4))
        if self.noisy:
            if self.protection:
                self.information[ee >= 1.5 * (chest + 3e4)] = 0
            self.w += (turns @ (self._step(method, xx, ee, clear) * ex)).real / BANDS

    def _step(self, method: str, xx: Floats, ee: Floats, clear: NDArray[np.bool_]) -> Any:
        if method == "auto":
            self.noise = (self.noise + ee) / 2
            noise = np.maximum(ee, self.noise) + 3e4
            self.information[clear] = (0.75 * np.minimum(self.information, 20) + xx / noise)[clear]
            return clear / (noise * (self.information + 1))
        energy = 32 * xx.mean() / (3 * BLOCK) / FULL_SCALE**2  # in the published 32 taps
        mu = LMS_STEP if method == "lms" else NLMS_ALPHA / (NLMS_DELTA + energy)
        return 1 / (3 * FULL_SCALE**2 / (8 * mu) + xx.max())


class Model(Reference):
    """The floating-point reference for CircuitPython's stethoscope."""

    def __init__(self, settings: Settings, tables: Tables) -> None:
        super().__init__(settings, tables)
        self.offsets = Filter(OFFSET), Filter(OFFSET)
        self.chest, self.ambient = np.zeros(LAG), np.zeros(TAPS - 1)
        self.method, self.band = Fader(settings["cancel"]), Fader(band_filter(settings))
        self.filter = Band(tables, self.band.current)
        self.level, self.paused, self.holding_back = 0.0, 0, False
        self.protects = settings["protect"] == "on"
        self._forget()
        self.limiter = Limiter(*self._levels())

    def process(self, block: Samples) -> Samples:
        sound = self._cancel(block) if self.tables["cancels"] else self.offsets[0](block[:, 0])
        fading = self.band.busy
        if fading and self.band.advance():
            self.filter = Band(self.tables, self.band.current)
        sound = self.filter(sound) * (_share(self.band, len(sound)) if fading else 1)
        return self.limiter.process(np.rint(sound).astype(np.int64))

    def configure(self, name: str) -> None:
        if name == "cancel":
            self.method.choose(self.settings[name])
        elif name in ("band", "filter"):
            self.band.choose(band_filter(self.settings))
        self.limiter.wanted, self.limiter.ceiling = self._levels()

    def skip(self, samples: int) -> None:
        self.paused = 3

    def _cancel(self, block: Samples) -> Floats:
        self.chest = np.append(self.chest[-LAG:], self.offsets[0](block[:, 0]))
        chest, ambient = self.chest[:BLOCK], self.offsets[1](block[:, 1])
        fading = self.method.busy
        if fading and self.method.advance():
            self._forget()
        protection, was_holding = self.weights.protection, self.holding_back
        self.holding_back = protection is not None and not protection.hold
        if self.holding_back != was_holding:
            self.emit("holding_back", 0, self.holding_back)
        if self.method.current == "off":
            return chest
        self.ambient = np.append(self.ambient[1 - TAPS :], ambient)
        error = chest - np.convolve(self.ambient, self.weights.w, "valid")
        learning = self._trusted(block, chest)
        if abs(error).max() > 1.5 * self.level + 255:
            fading = True
            self.method.cut()
            if learning:
                self._forget()
        elif learning:
            if protection:
                protection.observe(chest, ambient, error)
            self.weights.learn(self.method.current, self.ambient[-BLOCK - LAG : -LAG], error)
        depth = 1 - np.linspace(float(was_holding), float(self.holding_back), BLOCK)
        return chest + (error - chest) * depth * (_share(self.method) if fading else 1)

    def _forget(self) -> None:
        self.weights = Weights(self.protects and self.method.current == "auto")

    def _trusted(self, raw: Samples, chest: Floats) -> bool:
        self.level = max(abs(chest).max(), 0.6 * self.level)
        if abs(raw).max() >= (NEAR_RAIL if self.protects else TOP_RAIL):
            self.skip(0)
        waiting, self.paused = self.paused, max(self.paused - 1, 0)
        return not waiting and self.level > 96

    def _levels(self) -> tuple[int, int]:
        volume, limit = (self.settings[name] - QUIETEST_DB for name in ("volume", "limit"))
        return self.tables["gains"][volume], 8 * self.tables["gains"][limit]


def _share(fader: Fader, count: int = BLOCK) -> Floats:
    return np.linspace(fader.before, fader.before + fader.slope, count) / FULL
