"""Exact model of the veto on the lower lip. Times are counted in blocks of 16 ms.

Firmware: `biohush.apps.swallow.veto`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from biohush.apps.swallow.spec import BLOCK
from biohush_host.apps.swallow.reference.emg_meter import Meter, Reading
from biohush_host.apps.swallow.reference.rules import (
    FLAT_SHARE,
    SWALLOWS,
    Activity,
    Contact,
    assumed_noise,
)
from biohush_host.dsp.reference.hum import HumRemover
from biohush_host.dsp.samples import Samples

if TYPE_CHECKING:
    from biohush.settings import Tables

BEFORE, RECENT, EARLY = 19, 4, 20
OF_MEAN, OF_REST, LEAST_OF_MEAN, RECENT_ALLOWANCE = 5, 16, 7, 5  # in quarters


class Veto:
    """The lip's activity `before` the chin's latest burst, and its highest `early` in that burst.

    `learnt` has those two for each swallow of the calibration.
    """

    def __init__(self, tables: Tables) -> None:
        self.remover, self.meter = HumRemover(tables["mains"], BLOCK), Meter(tables)
        self.activity, self.contact = Activity(), Contact()
        self.levels = [0] * (BEFORE + 1)
        self.before = self.early = 0
        self.learnt: list[tuple[int, int]] = []
        self.limits = np.zeros(2)

    def restart(self) -> None:
        self.activity.restart()
        self.contact.forget()

    def read(self, raw: Samples) -> list[Reading]:
        clean = [self.remover.process(block) for block in raw.reshape(-1, BLOCK, 1)]
        return self.meter.read(raw, np.concatenate(clean)[:, 0])

    def take(self, now: int, reading: Reading) -> None:
        activity, contact, settling = self.activity, self.contact, self.activity.unsettled
        contact.follow(now, reading, not activity.burst, known_off=False)
        activity.follow(now, reading.level, contact.off)
        if settling:
            contact.least_noise = assumed_noise(activity)
        self.levels = [*self.levels[1:], reading.level]

    def follow(self, age: int) -> None:
        if age == 1:
            self.before, self.early = sum(self.levels[:-1]) // BEFORE, 0
        if age <= EARLY:
            self.early = max(self.early, sum(self.levels[-RECENT:]))

    def objects(self, now: int) -> bool:
        present = self.before, sum(self.levels[-RECENT:])
        return bool(any(present > self.limits)) or self.contact.suspect or self.contact.is_flat(now)

    def learn(self, count: int) -> None:
        self.learnt[count - 1 :] = [(self.before, self.early)]
        if count == SWALLOWS:
            rest, means = self.activity.rest, np.sum(self.learnt, axis=0) // SWALLOWS
            limits = OF_MEAN * means + OF_REST * np.array([rest, RECENT * rest])
            self.limits = np.maximum(limits, LEAST_OF_MEAN * means) // 4 * (1, RECENT_ALLOWANCE / 4)
            self.contact.least_noise = rest // FLAT_SHARE
