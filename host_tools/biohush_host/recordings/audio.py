"""WAV, FLAC, Ogg and whatever else libsndfile reads."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import soundfile

from biohush_host.recordings.riff import Finished, find_data
from biohush_host.recordings.source import (
    CHUNK_FRAMES,
    FITTED_PEAK,
    FULL_SCALE_UNIT,
    Q15_ONE,
    Channel,
    Hints,
    Source,
    Stream,
    Values,
)

_QUIET_PEAK = 0.01  # -40 dBFS, which is 20 codes of a 12-bit ADC
_HIGHEST_OVERSHOOT = 1.25  # of audio that was limited at full scale and then filtered or encoded


class AudioSource(Source):
    """An audio file. Its full scale is the ADC's, unless it holds floats in some other unit."""

    full_scale = True

    def __init__(self, path: Path, hints: Hints) -> None:
        super().__init__(path, hints)
        self._data = find_data(path)
        with self._open() as sound:
            count, self._rate_hz, self._frames = sound.channels, sound.samplerate, sound.frames
        self.check_channel_count(count)
        if self._data and self._data.stated != self._data.present and self._frames:
            self.notes.append(
                f"its header gives the wrong length, as when a recorder stops without closing "
                f"the file: read the {self._frames / max(self._rate_hz, 1):g} s that it holds"
            )
        sides = ("left", "right") if count == 2 else ("",) * count
        self.channels = [
            Channel(f"ch{number}", FULL_SCALE_UNIT, aliases=(side,))
            for number, side in enumerate(sides, 1)
        ]

    def stream(self, picked: Sequence[int]) -> Stream:
        rate_hz = self.stated_rate([self._rate_hz])
        if not self.verbatim:
            self.full_scale = not self.hints.fit and self._judge_level(picked)
        return Stream(rate_hz, self._frames, lambda: self._read(picked))

    def _judge_level(self, picked: Sequence[int]) -> bool:
        """Whether ±1 is this file's full scale. Notes a level that an app could not use."""
        low, high = np.full(len(picked), np.inf), np.full(len(picked), -np.inf)
        for chunk in self._read(picked):
            finite = np.isfinite(chunk)
            low = np.minimum(low, chunk.min(axis=0, where=finite, initial=np.inf))
            high = np.maximum(high, chunk.max(axis=0, where=finite, initial=-np.inf))
        peak, swing = max(-low.min(), high.max()), float((high / 2 - low / 2).max())
        if not swing > 0:
            return True
        # The mean, which --scale removes, can lie anywhere between the extremes.
        option = f"--scale {float(f'{FITTED_PEAK * Q15_ONE / swing / 2:.2g}'):.10g}"
        if peak > _HIGHEST_OVERSHOOT:
            self.notes.append(
                f"its values reach {peak:.3g}, where audio ends at 1, so they were fitted to the "
                f"ADC's range; {option} would fix the level instead"
            )
        elif peak > 1:
            self.notes.append(f"its peaks pass full scale, and are cut off: {option} keeps them")
        elif swing < _QUIET_PEAK:
            level_db = 20 * np.log10(min(peak, 2 * swing))
            self.notes.append(f"it is very quiet, at {level_db:.0f} dBFS: {option} brings it up")
        return bool(peak <= _HIGHEST_OVERSHOOT)

    @contextmanager
    def _open(self) -> Iterator[soundfile.SoundFile]:
        with ExitStack() as stack:
            file: Path | Finished = self.path
            if self._data and self._data.stated < self._data.present:
                file = stack.enter_context(Finished(self.path, self._data))
            yield stack.enter_context(self._decoder(file))

    def _decoder(self, file: Path | Finished) -> soundfile.SoundFile:
        try:
            return soundfile.SoundFile(file)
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
