"""A recording for the page to review: what it holds, any stretch of it, and its sound."""

from __future__ import annotations

import io
import json
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from http import HTTPStatus

import numpy as np
from websockets import Headers, Response

from biohush_host.monitor.keys import QUIT
from biohush_host.monitor.speaker import Speaker
from biohush_host.recordings.capture import OUTPUT
from biohush_host.recordings.source import MV_PER_UNIT, Q15_ONE, Values
from biohush_host.recordings.write.encoder import Signals
from biohush_host.recordings.write.wav import WavEncoder
from biohush_host.toolchain.description import describe_event
from biohush_host.views import labels
from biohush_host.views.page.server import JSON, Route, respond
from biohush_host.views.sheet import Sheet
from biohush_host.views.spectrogram import AUDIO_HZ

_TILE_POINTS = 1 << 16
_SOUND_HZ = 8000, 48_000  # the rates that every browser plays
_SOUND_BYTES = 1 << 17  # in one response; the browser asks for more
_MILLIVOLTS = {unit.lower(): size for unit, size in MV_PER_UNIT.items()}
_HEART_LEAD = re.compile(r"(?i:.*e[ck]g.*)|ML\w+|I{1,3}|a[Vv][RLFrlf]|[Vv]\d")


class Review:
    """The routes and commands of `biohush view`. Sound goes to the `speaker`, if there is one."""

    def __init__(self, sheet: Sheet, title: str, speaker: Speaker | None = None) -> None:
        self.finished = False
        self.routes: dict[str, Route] = {
            "/recording": self._describe,
            "/recording/tile": self._tile,
            "/recording/sound": self._sound,
        }
        self._sheet, self._title, self._speaker = sheet, title, speaker

    def obey(self, _: int, words: tuple[str, ...]) -> None:
        match words:
            case ("press", key):
                self.finished |= key == QUIT
            case ("stop",) if self._speaker:
                self._speaker.sound = None
            case ("play", channel, time_s, speed) if self._speaker:
                with suppress(ValueError):
                    self._play(self._speaker, int(channel), float(time_s), float(speed))

    def _describe(self, *_: object) -> Response:
        """firmware/page/desktop/file.js gives the type of the result."""
        sheet = self._sheet
        described = {
            "title": self._title,
            "rate_hz": sheet.rate_hz,
            "frames": len(sheet.samples),
            "tile_points": _TILE_POINTS,
            "audio": sheet.rate_hz >= AUDIO_HZ,
            "paper": any(map(_HEART_LEAD.fullmatch, sheet.names)),
            "plays_on_desktop": bool(self._speaker),
            "channels": [
                {
                    "label": labels.channel(name),
                    "unit": unit,
                    "output": name == OUTPUT,
                    "millivolts": _MILLIVOLTS.get(unit.lower()),
                }
                for name, unit in zip(sheet.names, sheet.units, strict=True)
            ],
            "events": [describe_event(name) for name in {mark.name for mark in sheet.marks}],
            "marks": sheet.marks,
        }
        return respond(JSON, json.dumps(described).encode())

    def _tile(self, fields: Mapping[str, str], _: Headers) -> Response:
        first = int(fields["index"]) * _TILE_POINTS
        points = self._sheet.points(int(fields["group"]), first, first + _TILE_POINTS)
        return respond("application/octet-stream", points.T.astype("<f4").tobytes())

    def _sound(self, fields: Mapping[str, str], headers: Headers) -> Response:
        """A range of a WAV file that is never made whole."""
        sheet = self._sheet
        rate_hz = round(np.clip(sheet.rate_hz, *_SOUND_HZ))
        header, frames = _wav_header(rate_hz, math.ceil(sheet.seconds * rate_hz))
        size = len(header) + 2 * frames
        start, _, last = headers.get("Range", "0-").removeprefix("bytes=").partition("-")
        wanted = range(size)[int(start) : int(last or size) + 1][:_SOUND_BYTES]

        first = max(0, wanted[0] - len(header)) // 2
        times_s = (first + np.arange(len(wanted) // 2 + 2)) / rate_hz
        sound = (Q15_ONE * sheet.sound(int(fields["channel"]), times_s)).astype("<i2").tobytes()
        data, offset = (sound, len(header) + 2 * first) if first else (header + sound, 0)
        body = data[wanted.start - offset : wanted.stop - offset]
        response = respond("audio/wav", body, HTTPStatus.PARTIAL_CONTENT)
        response.headers["Accept-Ranges"] = "bytes"
        response.headers["Content-Range"] = f"bytes {wanted[0]}-{wanted[-1]}/{size}"
        return response

    def _play(self, speaker: Speaker, channel: int, time_s: float, speed: float) -> None:
        def sound(frames: int, rate_hz: float) -> Values:
            nonlocal time_s
            start_s, time_s = time_s, time_s + speed * frames / rate_hz
            if not 0 <= start_s < self._sheet.seconds:
                return np.zeros(frames)
            return self._sheet.sound(channel, np.linspace(start_s, time_s, frames, endpoint=False))

        speaker.sound = sound


def _wav_header(rate_hz: int, frames: int) -> tuple[bytes, int]:
    """The header of a mono WAV file, and as many of `frames` as one can hold."""
    file = io.BytesIO()
    encoder = WavEncoder(file, Signals(rate_hz, [OUTPUT], "", 1))
    encoder.frames = min(frames, 2**31 - 2**10)
    encoder.sync()
    return file.getvalue(), encoder.frames
