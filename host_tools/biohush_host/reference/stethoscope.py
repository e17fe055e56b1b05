"""Exact integer model of the stethoscope."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from biohush.apps.stethoscope.spec import BLOCK, QUIETEST_DB
from biohush_host.job import Samples
from biohush_host.reference.base import Reference
from biohush_host.reference.biquad import Cascade
from biohush_host.reference.kalman import KalmanCanceller
from biohush_host.reference.limiter import Limiter
from biohush_host.reference.lms import LmsCanceller

if TYPE_CHECKING:
    from biohush.settings import Settings, Tables

FADE = 256  # samples
UNHEARD = 5 * BLOCK  # samples for which a stage runs before its fade begins
RAIL = 32752
UNPLUGGED = 96
PAUSE_BLOCKS = 8


class Fade:
    """Which stage runs, and its share of the output: `position` / FADE, where that is positive."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.position = FADE
        self.leaving = False

    def follow(self, wanted: str) -> bool:
        """At the start of a block: head for `wanted`, and say if it takes over now."""
        changes = wanted != self.name and self.position <= 0
        if changes:
            self.name, self.position = wanted, -UNHEARD
        self.leaving = wanted != self.name
        return changes

    def cut(self) -> None:
        self.position, self.leaving = -UNHEARD, False

    def mix(self, own: Samples, other: Samples) -> Samples:
        if self.position == FADE and not self.leaving:
            return own
        positions = self.position + np.arange(1, BLOCK + 1) * (-1 if self.leaving else 1)
        self.position = int(positions[-1])
        return other + (own - other) * np.maximum(positions, 0) // FADE


class Model(Reference):
    def __init__(self, settings: Settings, tables: Tables) -> None:
        super().__init__(settings, tables)
        self.offsets = [Cascade(tables["offset"]) for _ in range(settings["microphones"])]
        self.cancellers: dict[str, KalmanCanceller | LmsCanceller] = {
            "auto": KalmanCanceller(tables["kalman"]),
            "lms": LmsCanceller(tables["lms"]),
            "nlms": LmsCanceller(tables["nlms"]),
        }
        self.method, self.band = Fade(settings["cancel"]), Fade(settings["band"])
        self.filter = Cascade(tables["bands"][self.band.name])
        self.limiter = Limiter(*self._levels())
        self.chest_level = self.paused_blocks = 0

    def process(self, block: Samples) -> Samples:
        sound, *ambient = (
            offset.process(x) for offset, x in zip(self.offsets, block.T, strict=True)
        )
        if ambient:
            sound = self._cancel(sound, ambient[0], clipped=abs(block).max() >= RAIL)
        if self.band.follow(self.settings["band"]):
            self.filter = Cascade(self.tables["bands"][self.band.name])
        return self.limiter.process(self.band.mix(self.filter.process(sound), 0 * sound))

    def configure(self, name: str) -> None:
        self.limiter.wanted, self.limiter.ceiling = self._levels()

    def skip(self, samples: int) -> None:
        self.paused_blocks = PAUSE_BLOCKS

    def _cancel(self, chest: Samples, ambient: Samples, clipped: bool) -> Samples:
        if self.method.follow(self.settings["cancel"]) or clipped:
            self.paused_blocks = PAUSE_BLOCKS
        self.chest_level = max(self.chest_level - self.chest_level // 32, int(abs(chest).max()))
        learning = not self.paused_blocks and self.chest_level > UNPLUGGED
        self.paused_blocks = max(self.paused_blocks - 1, 0)
        if self.method.name == "off":
            return self.method.mix(chest, chest)
        canceller = self.cancellers[self.method.name]
        cleaned = canceller.process(chest, ambient, learning)
        if abs(cleaned).max() > self.chest_level * 3 // 2 + 256:
            self.method.cut()
            if learning:
                canceller.forget()
        return self.method.mix(cleaned, chest)

    def _levels(self) -> tuple[int, int]:
        """The gain in Q12 and the ceiling in Q15."""
        gains = self.tables["gains"]
        volume, limit = (gains[self.settings[name] - QUIETEST_DB] for name in ("volume", "limit"))
        return volume, 8 * limit
