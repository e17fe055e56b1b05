"""WAV, FLAC, Ogg and whatever else libsndfile reads."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

import soundfile

from biohush_host.recordings.source import (
    CHUNK_FRAMES,
    FULL_SCALE_UNIT,
    Channel,
    Hints,
    Source,
    Stream,
    Values,
)


class AudioSource(Source):
    full_scale = True

    def __init__(self, path: Path, hints: Hints) -> None:
        super().__init__(path, hints)
        with self._open() as sound:
            count, self._rate_hz, self._frames = sound.channels, sound.samplerate, sound.frames
        self.check_channel_count(count)
        sides = ("left", "right") if count == 2 else ("",) * count
        self.channels = [
            Channel(f"ch{number}", FULL_SCALE_UNIT, alias=side)
            for number, side in enumerate(sides, 1)
        ]

    def stream(self, picked: Sequence[int]) -> Stream:
        return Stream(self.stated_rate([self._rate_hz]), self._frames, lambda: self._read(picked))

    def _open(self) -> soundfile.SoundFile:
        try:
            return soundfile.SoundFile(self.path)
        except soundfile.LibsndfileError as error:
            raise self.error(
                f"not readable as audio ({error.error_string.rstrip('.')}): export it again"
            ) from None

    def _read(self, picked: Sequence[int]) -> Iterator[Values]:
        done = 0
        with self._open() as sound:
            while done < self._frames:
                try:
                    chunk = sound.read(min(CHUNK_FRAMES, self._frames - done), always_2d=True)
                except soundfile.LibsndfileError:
                    break
                if not len(chunk):
                    break
                done += len(chunk)
                yield chunk[:, picked]
        if done < self._frames:
            raise self.error(
                f"the audio is damaged or cut short after {done / self._rate_hz:.1f} s: "
                "copy or export it again"
            )
