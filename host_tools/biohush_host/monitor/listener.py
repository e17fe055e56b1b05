"""Playing a live board on the computer: its output, or its first input for comparison."""

from __future__ import annotations

import numpy as np
import scipy

from biohush_host.link.timeline import Block, Item, Missing
from biohush_host.monitor.jitter import JitterBuffer
from biohush_host.monitor.speaker import Speaker
from biohush_host.recordings.capture import CHANGE, Capture, Mark
from biohush_host.recordings.source import Q15_ONE, Values

_OFFSET_HZ = 10  # the raw input is high-passed here, to lose its bias
_CROSSFADE_S = 0.02
_LONGEST_GAP_S = 0.2  # a longer gap has emptied the buffer already, and is not played


class Listener:
    """A sink for the monitor. It never waits for the sound device.

    Set `raw` to hear the input. That gets the app's own `volume` and `limit`, where it has them,
    so that the comparison is fair and switching cannot hurt the ears. While the link brings no
    inputs, the output plays either way.
    """

    def __init__(self, capture: Capture, speaker: Speaker) -> None:
        self.raw = False
        self._speaker = speaker
        self._rate_hz = capture.rate_hz
        self._settings = dict(capture.settings)
        self._buffer = JitterBuffer(capture.rate_hz, 2)
        self._high_pass = scipy.signal.butter(1, _OFFSET_HZ, "highpass", fs=capture.rate_hz)
        self._state: Values | None = None
        self._raw_share = 0.0
        speaker.sound = self._sound

    @property
    def working(self) -> bool:
        return self._speaker.working

    @property
    def underruns(self) -> int:
        return self._buffer.underruns + self._speaker.underruns

    def handle(self, items: list[Item]) -> None:
        for item in items:
            if isinstance(item, Block) and len(item.data):
                output = item.clean / Q15_ONE
                raw = self._like_output(item.raw[:, 0] / Q15_ONE) if item.has_inputs else output
                self._buffer.push(np.column_stack([output, raw]))
            elif isinstance(item, Missing) and item.length <= _LONGEST_GAP_S * self._rate_hz:
                self._buffer.push(np.zeros((item.length, 2)))
            elif isinstance(item, Mark) and item.name == CHANGE:
                name, _, self._settings[name] = item.value.partition("=")

    def _like_output(self, raw: Values) -> Values:
        if self._state is None:
            self._state = scipy.signal.lfilter_zi(*self._high_pass) * raw[0]
        centred, self._state = scipy.signal.lfilter(*self._high_pass, raw, zi=self._state)
        gain, peak = (10 ** (float(self._settings.get(it, 0)) / 20) for it in ("volume", "limit"))
        return np.asarray(np.clip(gain * centred, -peak, peak))

    def _sound(self, frames: int, rate_hz: float) -> Values:
        output, raw = self._buffer.pull(frames, rate_hz).T
        steps = np.arange(1, frames + 1) / (_CROSSFADE_S * rate_hz)
        share = np.clip(self._raw_share + (steps if self.raw else -steps), 0, 1)
        self._raw_share = share[-1]
        return np.asarray(output + share * (raw - output))
