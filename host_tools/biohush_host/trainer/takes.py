"""Labelled recordings, cleaned as the board cleans them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import signal

from biohush.apps.speech.spec import MAX_RATE_HZ, MIN_RATE_HZ, SPEC, block_size
from biohush_host.apps.speech import design as speech
from biohush_host.apps.speech.protocol import Span
from biohush_host.apps.speech.reference import effort
from biohush_host.dsp.design import biquad, mains
from biohush_host.dsp.reference.hum import HumRemover
from biohush_host.errors import InputError
from biohush_host.job import BOTTOM_RAIL, TOP_RAIL, Samples
from biohush_host.recordings import Feed, Recording
from biohush_host.recordings.source import Q15_UNIT
from biohush_host.trainer.cues import read_spans
from biohush_host.trainer.session import Session

_HEADROOM = 2  # for later recordings that drift further than these
_ADC_STEP = 16
_LOCK_WITHIN_S = 3  # hum that is found this soon was there from the start
_LOCK_SETTLE_S = 0.15


@dataclass
class Source:
    """A recording of one `label`, with or without a `cue`; or else a recorded `session`."""

    recording: Recording
    person: str
    label: str = ""
    cue: Recording | None = None
    session: Session | None = None


@dataclass(frozen=True)
class Stream:
    """What a model's recordings share. `scale` is None where they are in ADC counts already."""

    rate_hz: int
    channels: list[str]
    scale: float | None

    @classmethod
    def fitting(cls, sources: Sequence[Source], scale: float | None = None) -> Stream:
        recordings = [source.recording for source in sources]
        first = recordings[0]
        for other in recordings:
            if len(other.names) != len(first.names):
                raise InputError(
                    f"{first.path} has {len(first.names)} channels but {other.path} has "
                    f"{len(other.names)}: pick the same ones with --channels"
                )
            if other.names != first.names and sorted(other.names) == sorted(first.names):
                raise InputError(
                    f"{first.path} and {other.path} order their channels differently: "
                    "name them with --channels"
                )
            if _unit(other) != _unit(first):
                raise InputError(
                    f"{first.path} and {other.path} are in different units: convert one of them"
                )
        slowest_hz = round(min(recording.rate_hz for recording in recordings))
        rate_hz = max(MIN_RATE_HZ, min(slowest_hz, MAX_RATE_HZ))
        if _unit(first) == Q15_UNIT:
            return cls(rate_hz, first.names, None)
        scale = scale or min(Feed(each, rate_hz).scale for each in recordings) / _HEADROOM
        return cls(rate_hz, first.names, scale)


class Take:
    """One source after mains removal and the band-pass. `clean` is shaped [sample, channel].

    `spoilt` holds the stretches that would teach nothing true: lost samples, and hum that the
    remover had yet to find.
    """

    def __init__(self, source: Source, stream: Stream) -> None:
        self.source = source
        self.rate_hz = stream.rate_hz
        self.block = block_size(stream.rate_hz)
        capture = source.recording.capture
        gaps = capture.lost + capture.dropped if capture else []
        self.spoilt = [self._resampled(Span(gap.sample, gap.sample + gap.length)) for gap in gaps]
        raw = Feed(source.recording, stream.rate_hz, stream.scale).read()
        self.clean = self._band_pass(self._remove_hum(raw))[: len(raw)]

    @cached_property
    def attempts(self) -> list[tuple[str, Span]]:
        source = self.source
        if source.session:
            return [(label, self._resampled(span)) for label, span in source.session.attempts]
        spans = read_spans(source.cue, self.rate_hz) if source.cue else self.bursts
        return [(source.label, span) for span in spans]

    @cached_property
    def bursts(self) -> list[Span]:
        """From where the board would start an attempt by itself, to where activity ends."""
        onset, rise_db = effort.Onset(), SPEC.setting("rise").default
        bursts: list[Span] = []
        for end, meters in self._meter(Span(0, len(self.clean))):
            if onset.process(meters.now, rise_db):
                bursts.append(Span(end, end))
            elif not onset.armed and not onset.quiet_blocks:
                bursts[-1] = Span(bursts[-1].start, end)
        return bursts

    def mvc(self) -> Samples | None:
        """The levels that the board would have learnt from a session's calibration."""
        session = self.source.session
        if not session or not session.calibration:
            return None
        calibration = self._resampled(session.calibration)
        smoothed = [meters.smoothed for _, meters in self._meter(calibration)]
        return np.max(smoothed, axis=0) if smoothed else None

    def is_sound(self, span: Span) -> bool:
        return not any(span.start < bad.stop and bad.start < span.stop for bad in self.spoilt)

    def _meter(self, span: Span) -> Iterator[tuple[int, effort.Meters]]:
        meters = effort.Meters(self.clean.shape[1])
        for end in range(span.start + self.block, min(span.stop, len(self.clean)) + 1, self.block):
            meters.process(self.clean[end - self.block : end])
            yield end, meters

    def _resampled(self, span: Span) -> Span:
        return Span(*(round(at * self.rate_hz / self.source.recording.rate_hz) for at in span))

    def _remove_hum(self, raw: Samples) -> Samples:
        codes = np.clip((raw + _ADC_STEP // 2) // _ADC_STEP * _ADC_STEP, BOTTOM_RAIL, TOP_RAIL)
        codes = np.pad(codes, ((0, -len(codes) % self.block), (0, 0)), mode="edge")
        remover = HumRemover(mains.tables(self.rate_hz), self.block, codes.shape[1])
        searching = True
        for start in range(0, len(codes), self.block):
            codes[start : start + self.block] = remover.process(codes[start : start + self.block])
            if searching and remover.millihertz and start < _LOCK_WITHIN_S * self.rate_hz:
                self.spoilt.append(Span(0, start + round(_LOCK_SETTLE_S * self.rate_hz)))
                searching = False
        return codes

    def _band_pass(self, samples: Samples) -> Samples:
        """The board's own coefficients in floating point: the same to a count or two, and quick."""
        filtered = signal.sosfilt(biquad.to_sos(speech.band(self.rate_hz)), samples, axis=0)
        return np.asarray(np.rint(filtered).clip(-32768, 32767), np.int64)


def _unit(recording: Recording) -> str:
    return Q15_UNIT if recording.board_scale else recording.units[0]
