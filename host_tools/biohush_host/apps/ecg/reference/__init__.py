"""Exact integer model of the ECG.

Firmware: `biohush.apps.ecg.app`, `biohush.apps.ecg.beats`, `biohush.apps.ecg.rate`.
"""

from __future__ import annotations

from collections import deque
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from biohush.apps.ecg.spec import BLOCK
from biohush_host.apps.ecg.reference.beats import Selector
from biohush_host.apps.ecg.reference.leads import Leads
from biohush_host.apps.ecg.reference.qrs import RATE_HZ, Candidate, PeakFinder
from biohush_host.dsp.reference.base import Reference
from biohush_host.dsp.reference.biquad import Cascade
from biohush_host.dsp.reference.gain import amplify
from biohush_host.dsp.reference.mains import Mains
from biohush_host.dsp.samples import Samples

if TYPE_CHECKING:
    from biohush.settings import Settings, Tables

_TICK_MS = 200
_INTERVALS, _ON_TIME_SHARE = 4, 8
_FIRST_QUALITY_MS, _QUALITY_MS, _SILENCE_MS = 3000, 1000, 5000


class Model(Reference):
    """The ECG app: mains removal, the output's band and gain, and beat detection."""

    takes_many_blocks = True

    def __init__(self, settings: Settings, tables: Tables) -> None:
        super().__init__(settings, tables)
        self.mains = Mains(settings, tables["mains"], BLOCK, self._queue_mains)
        self.band = Cascade(tables["bands"][settings["band"]])
        self.beats = Beats(settings["rate"])
        self._done = self._stretch_start = 0
        self._pending: list[PendingEvent] = []

    def process(self, block: Samples) -> Samples:
        raw, clean = block[:, 0], np.empty(len(block), np.int64)
        for stretch in self.mains.stretches(len(raw)):
            self._stretch_start = self._done + stretch.start
            clean[stretch] = self.mains.process(raw[stretch])
        self._pending += self.beats.process(raw, clean)
        for event in sorted(self._pending, key=lambda event: event.sent_at):
            self.emit(event.name, event.sample - self._done, event.value)
        self._pending = []
        self._done += len(raw)
        return amplify(self.band.process(clean), self.settings["gain"])

    def configure(self, name: str) -> None:
        self.mains.configure(name)
        if name == "band":
            self.band = Cascade(self.tables["bands"][self.settings["band"]])

    def skip(self, samples: int) -> None:
        self.mains.skip(samples)
        self.beats.skip()

    def _queue_mains(self, name: str, offset: int, value: int = 0) -> None:
        end = self._stretch_start + offset
        self._pending.append(PendingEvent(end, name, end, value))


class PendingEvent(NamedTuple):
    """An event, and the end of the block in which the board sends it."""

    sent_at: int
    name: str
    sample: int
    value: int


class Beats:
    """Beats, heart rate, signal quality and lead-off, from any number of blocks at once."""

    def __init__(self, rate_hz: int) -> None:
        self._rate_hz = rate_hz
        self._leads = Leads(rate_hz, BLOCK)
        self._finder = PeakFinder(rate_hz)
        self._now = self._tick_ms = 0  # in samples, and the time of the last tick
        self._lead_off = False
        self._pending: list[PendingEvent] = []
        self._selector = Selector(self._on_beat)
        # The times of the last beats, with none missed.
        self._run: deque[int] = deque(maxlen=_INTERVALS + 1)

    def process(self, raw: Samples, clean: Samples) -> list[PendingEvent]:
        peaks = deque(self._finder.process(clean))
        self._pending = []
        for lead_off in self._leads.process(raw):
            self._now += BLOCK
            resampled = self._now * RATE_HZ // self._rate_hz
            if lead_off != self._lead_off:
                self._lead_off = lead_off
                self._queue("lead_off", self._now, lead_off)
                self._selector.restart(self._now_ms())
            if peaks and peaks[0].known_at <= resampled:
                peak = peaks.popleft()
                if not lead_off:
                    self._selector.consider(peak)
            if 4 * resampled >= self._tick_ms + _TICK_MS:
                self._tick()
        return self._pending

    def skip(self) -> None:
        self._selector.skip(self._now_ms())

    def _now_ms(self) -> int:
        return 4 * (self._now * RATE_HZ // self._rate_hz)

    def _queue(self, name: str, sample: int, value: int) -> None:
        self._pending.append(PendingEvent(self._now, name, sample, value))

    def _tick(self) -> None:
        self._tick_ms += _TICK_MS
        self._selector.tick(self._tick_ms)
        if self._tick_ms >= _FIRST_QUALITY_MS and self._tick_ms % _QUALITY_MS == 0:
            quality = self._selector.quality
            silent = quality.found < 2 or self._tick_ms - self._selector.last.time_ms > _SILENCE_MS
            if quality.too_fast and not silent:
                self._queue("too_fast", self._now, 1)
            self._queue(
                "signal_quality", self._now, 0 if silent or quality.too_fast else quality.level
            )

    def _on_beat(self, beat: Candidate, interval_ms: int) -> None:
        sample = beat.time_ms * self._rate_hz // 1000
        self._queue("beat", sample, interval_ms)
        if not interval_ms:
            self._run.clear()
        self._run.append(beat.time_ms)
        count, span_ms = len(self._run) - 1, beat.time_ms - self._run[0]
        on_time = count > 1 and _ON_TIME_SHARE * abs(count * interval_ms - span_ms) < span_ms
        if count and (beat.template or on_time) and self._selector.quality.supports_rate(beat):
            tenths = (1_200_000 * count + span_ms) // (2 * span_ms)
            self._queue("heart_rate", sample, tenths)
