"""Exact integer model of the stethoscope.

Firmware: `biohush.stages.canceller`, `biohush.stages.fader`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from biohush.apps.stethoscope.spec import BLOCK, QUIETEST_DB, band_filter, method
from biohush_host.apps.stethoscope.reference.bands import Band
from biohush_host.apps.stethoscope.reference.heart_sounds import HeartSounds
from biohush_host.apps.stethoscope.reference.kalman import KalmanCanceller
from biohush_host.apps.stethoscope.reference.limiter import Limiter
from biohush_host.apps.stethoscope.reference.microphones import RAIL, Microphones
from biohush_host.apps.stethoscope.reference.protected import ProtectedCanceller
from biohush_host.dsp.reference.base import Reference
from biohush_host.dsp.reference.lms import LmsCanceller
from biohush_host.dsp.samples import NEAR_RAIL, Samples

if TYPE_CHECKING:
    from biohush.settings import Settings, Tables

PARTS = 4  # blocks in a canceller's update
FULL, SETTLING = 16, 4  # blocks
FADE = FULL * BLOCK
UNHEARD = (SETTLING + 1) * BLOCK  # samples for which a stage runs before its fade begins


class Fade:
    """The state of a fade from one stage to another.

    Which stage runs, and its share of the output: `position` / FADE, where that is positive.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self.position = FADE
        self.leaving = False

    @property
    def settled(self) -> bool:
        return self.position == FADE and not self.leaving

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
        if self.settled:
            return own
        positions = self.position + np.arange(1, BLOCK + 1) * (-1 if self.leaving else 1)
        self.position = int(positions[-1])
        return other + (own - other) * np.maximum(positions, 0) // FADE


class Model(Reference):
    """The stethoscope, with the same samples and events as the firmware's."""

    takes_many_blocks = True

    def __init__(self, settings: Settings, tables: Tables) -> None:
        super().__init__(settings, tables)
        protect = settings["protect"] == "on"
        self.microphones = Microphones(NEAR_RAIL if protect else RAIL)
        self.holding_back, self.blocks_learnt = False, 0
        self.cancellers: dict[str, KalmanCanceller | LmsCanceller] = {
            "auto": ProtectedCanceller(tables["kalman"] | tables["protection"])
            if protect
            else KalmanCanceller(tables["kalman"]),
            "lms": LmsCanceller(tables["lms"]),
            "nlms": LmsCanceller(tables["nlms"]),
        }
        self.method, self.band = Fade(method(settings)), Fade(band_filter(settings))
        self.filter = Band(tables, self.band.name)
        self.heart = HeartSounds(self.emit)
        self.limiter = Limiter(*self._levels())

    def process(self, block: Samples) -> Samples:
        sounds = []
        for number, microphones in enumerate(block.reshape(-1, BLOCK, block.shape[1])):
            self.block_start = number * BLOCK
            sounds.append(self._cancel(microphones[:, 0], microphones[:, -1]))
            self.heart.process(sounds[-1])
        return self.limiter.process(self._filter(np.concatenate(sounds)))

    def configure(self, name: str) -> None:
        self.limiter.wanted, self.limiter.ceiling = self._levels()

    def skip(self, samples: int) -> None:
        self.microphones.pause()
        self.heart.skip()

    def _cancel(self, chest: Samples, ambient: Samples) -> Samples:
        if self.method.follow(method(self.settings)):
            self.microphones.pause()
        chest, ambient, learning = self.microphones.admit(chest, ambient)
        canceller = self.cancellers.get(self.method.name)
        if self.blocks_learnt % PARTS == 0:  # between frames
            self._report(isinstance(canceller, ProtectedCanceller) and canceller.holding_back)
        self.blocks_learnt = self.blocks_learnt + 1 if learning else 0
        if canceller is None:
            return self.method.mix(chest, chest)
        cleaned = canceller.process(chest, ambient, learning)
        if abs(cleaned).max() > self.microphones.loudest:
            self.method.cut()
            if learning:
                canceller.forget()
                self.blocks_learnt = 0
        return self.method.mix(cleaned, chest)

    def _filter(self, sound: Samples) -> Samples:
        """The listening band: block by block while it fades, and then all the rest at once."""
        wanted, parts = band_filter(self.settings), []
        while len(sound):
            if self.band.follow(wanted):
                self.filter = Band(self.tables, self.band.name)
            now, sound = np.split(sound, [len(sound) if self.band.settled else BLOCK])
            parts.append(self.band.mix(self.filter.process(now), 0 * now))
        return np.concatenate(parts)

    def _report(self, holding_back: bool) -> None:
        if holding_back != self.holding_back:
            self.holding_back = holding_back
            self.emit("holding_back", 0, holding_back)

    def _levels(self) -> tuple[int, int]:
        """The gain in Q12 and the ceiling in Q15."""
        gains = self.tables["gains"]
        volume, limit = (gains[self.settings[name] - QUIETEST_DB] for name in ("volume", "limit"))
        return volume, 8 * limit
