"""Republishing a board's stream on Lab Streaming Layer."""

from __future__ import annotations

import math
import socket
from typing import Any

import numpy as np

from biohush_host import apps
from biohush_host.errors import InputError
from biohush_host.link.timeline import Block, Item, Missing
from biohush_host.recordings.capture import Capture, Mark
from biohush_host.recordings.source import Q15_UNIT

_MOST_DRIFT = 200e-6  # between the board's crystal and the computer's


def load_pylsl() -> Any:
    try:
        import pylsl
    except (ImportError, RuntimeError):  # the second, where it finds no liblsl
        raise InputError('--lsl needs pylsl and its liblsl: pip install "biohush[lsl]"') from None
    return pylsl


class LslPublisher:
    """Two outlets: `name` has the samples, and `name-events` has events, changes and gaps.

    Time stamps follow the sample count, so they are free of USB's jitter and skip over gaps.
    """

    def __init__(self, name: str, capture: Capture, port: str) -> None:
        self._lsl = lsl = load_pylsl()
        self._rate_hz = capture.rate_hz
        self._start = math.inf  # sample 0 on LSL's clock
        self._samples_seen = 0
        source = f"biohush {socket.gethostname()} {port} {capture.app}"
        kind = apps.traits(capture.app).lsl_type
        info = lsl.StreamInfo(name, kind, len(capture.names), capture.rate_hz, "float32", source)
        info.set_channel_labels(capture.names)
        info.set_channel_units(Q15_UNIT)
        settings = info.desc().append_child("settings")
        for setting, text in {"app": capture.app, **capture.settings}.items():
            settings.append_child_value(setting, text)
        self._samples = lsl.StreamOutlet(info)
        self._events = lsl.StreamOutlet(
            lsl.StreamInfo(
                f"{name}-events", "Markers", 1, lsl.IRREGULAR_RATE, "string", f"{source} events"
            )
        )

    def handle(self, items: list[Item]) -> None:
        blocks = [item for item in items if isinstance(item, Block)]
        if blocks:
            self._follow_clock(blocks[-1].sample + len(blocks[-1].data))
        elif math.isinf(self._start):
            self._follow_clock(0)
        for item in items:
            if isinstance(item, Block):
                last_s = (item.sample + len(item.data) - 1) / self._rate_hz
                data = np.ascontiguousarray(item.data, np.float32)
                self._samples.push_chunk(data, self._start + last_s)
            elif isinstance(item, Missing):
                self._mark(Mark(item.sample / self._rate_hz, item.cause, str(item.length)))
            elif isinstance(item, Mark):
                self._mark(item)

    def _mark(self, mark: Mark) -> None:
        self._events.push_sample([mark.text()], self._start + mark.time_s)

    def _follow_clock(self, samples: int) -> None:
        """Frames can only be late, so the earliest arrival is the best guide to the start."""
        drift_s = _MOST_DRIFT * (samples - self._samples_seen) / self._rate_hz
        self._start = min(self._start + drift_s, self._lsl.local_clock() - samples / self._rate_hz)
        self._samples_seen = samples
