"""One unbroken run of time, made from frames that may be lost and a board that may be reset."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from biohush.settings import decimal
from biohush.wire import COUNTER_MASK
from biohush_host.job import LOST, Samples, app_spec
from biohush_host.link import BoardInfo, Changed, EventList, Health, Message, OutputBlock, TextLine
from biohush_host.link.messages import Signal
from biohush_host.link.readings import Readings, shown
from biohush_host.recordings.capture import CHANGE, DROPPED, OUTPUT_ONLY, RESET, Mark


@dataclass(frozen=True)
class Block:
    """A run of consecutive samples.

    Q15 `data` from `sample` on, shaped [samples, channels]: the inputs, then the output. They are
    integers, unless a poor link left the inputs out. Then they are floats, and the inputs are NaN.
    """

    sample: int
    data: NDArray[Any]

    @property
    def has_inputs(self) -> bool:
        return bool(self.data.shape[1] > 1 and self.data.dtype.kind != "f")

    @property
    def raw(self) -> NDArray[Any]:
        return self.data[:, :-1]

    @property
    def clean(self) -> Samples:
        return self.data[:, -1].astype(np.int64, copy=False)


class Missing(NamedTuple):
    """Samples that never came: `LOST` on the board, or `DROPPED` on the way."""

    sample: int
    length: int
    cause: str


Item = Block | Missing | Mark | Health | TextLine


class Timeline:
    """A continuous time axis for a board's messages.

    Blocks and gaps follow one another exactly, counted from 0 at `rate_hz`.

    `origin` is the board's sample at which this begins; a slow link sends every `step`th.
    `settings` and `readings` are kept up to date.
    """

    def __init__(self, info: BoardInfo, origin: int, step: int) -> None:
        self._info = info
        self._events = app_spec(info.app).events
        self._origin = origin
        self._step = step
        self.due = origin  # the board's next sample
        self.rate_hz = info.rate_hz / step
        self.settings = dict(info.settings)
        self._readings = Readings()
        self._output_only = False
        self._heard_at: dict[int, int] = {}  # by kind: the time of the last frame with that event

    @property
    def readings(self) -> dict[str, str]:
        return self._readings.at(self._time_s(self.due))

    def follow(self, message: Message) -> Iterator[Item]:
        if isinstance(message, Signal):
            yield from self._skip_to(message.sample, DROPPED)
            yield from self._block(message)
            self.due += message.span
        elif isinstance(message, Changed) and message.name == LOST:
            yield from self._skip_to(message.sample, DROPPED)
            yield from self._skip_to(message.sample + int(message.value or 0), LOST)
        elif isinstance(message, Changed):
            yield self._change(message.sample, message.name, message.value)
        elif isinstance(message, EventList):
            self._heard_at |= {kind: message.sample for _, kind, _ in message.records}
            yield from (self._noted(self._event(*record)) for record in message.records)
        elif isinstance(message, Health | TextLine):
            yield message

    def resume(self, sample: int, away_s: float | None) -> Iterator[Item]:
        """Carry on at the board's `sample`. If its clock was reset, `away_s` has passed since."""
        if away_s is None:
            yield from self._skip_to(sample, DROPPED)
        else:
            yield from self._skip_to(self.due + round(away_s * self.rate_hz) * self._step, DROPPED)
            self._origin += sample - self.due
            self.due = sample
            self._heard_at.clear()
            yield self._noted(Mark(self._time_s(sample), RESET))

    def catch_up(
        self, settings: Mapping[str, str], latest: Sequence[Sequence[int]] | None
    ) -> Iterator[Mark]:
        """Mark, as of now, whatever of the board's state came about unheard."""
        for name, text in settings.items():
            if self.settings.get(name) != text:
                yield self._change(self.due, name, text)
        for kind, sample, value in sorted(latest or (), key=lambda event: event[1]):
            mark = self._event(self.due, kind, value)
            if self._is_news(kind, sample) and shown(mark.name).is_state:
                self._heard_at[kind] = sample
                yield self._noted(mark)

    def _block(self, message: Signal) -> Iterator[Block | Mark]:
        """A mark comes first where the inputs stop, and where they start again."""
        output_only = isinstance(message, OutputBlock)
        if output_only != self._output_only:
            self._output_only = output_only
            yield Mark(self._time_s(message.sample), OUTPUT_ONLY, str(int(output_only)))
        data: NDArray[Any] = message.data
        if output_only and self._info.inputs:
            data = np.hstack([np.full((len(data), len(self._info.inputs)), np.nan), data])
        yield Block(self._sample(message.sample), data)

    def _is_news(self, kind: int, sample: int) -> bool:
        heard_at = self._heard_at.get(kind)
        return heard_at is None or 0 < (sample - heard_at) & COUNTER_MASK < COUNTER_MASK // 2

    def _noted(self, mark: Mark) -> Mark:
        self._readings.note(mark)
        return mark

    def _sample(self, board_sample: int) -> int:
        return (board_sample - self._origin) // self._step

    def _time_s(self, board_sample: int) -> float:
        return max(0, board_sample - self._origin) / self._info.rate_hz

    def _skip_to(self, board_sample: int, cause: str) -> Iterator[Missing]:
        if board_sample > self.due:
            start, self.due = self._sample(self.due), board_sample
            yield Missing(start, self._sample(board_sample) - start, cause)

    def _change(self, board_sample: int, name: str, text: str | None) -> Mark:
        if text is not None and name in self.settings:
            self.settings[name] = text
        return Mark(self._time_s(board_sample), CHANGE, name if text is None else f"{name}={text}")

    def _event(self, board_sample: int, kind: int, value: int) -> Mark:
        time_s = self._time_s(board_sample)
        if not 0 <= kind < len(self._events):  # newer firmware than this program
            return Mark(time_s, f"event_{kind}", str(value))
        event = self._events[kind]
        labels = self._info.labels.get(event.labels or "", [])
        text = labels[value] if 0 <= value < len(labels) else decimal(value, event.digits)
        return Mark(time_s, event.name, text)
