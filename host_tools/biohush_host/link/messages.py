"""What a board says, and the commands it is sent. `sample` counts from the app's last restart."""

from __future__ import annotations

import json
import struct
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from biohush import wire
from biohush_host.errors import InputError
from biohush_host.job import Event, Job, Samples

ARMED = "armed"  # the setting of any app that drives the trigger pin
DISARM = ("set", ARMED, "no")


@dataclass(frozen=True)
class SampleBlock:
    """One frame's samples.

    Q15 `data`, shaped [samples, channels]: the inputs, then the output.

    It spans `span` samples from `sample`, of which it holds every `step`th.
    """

    sample: int
    span: int
    step: int
    data: Samples


@dataclass(frozen=True)
class OutputBlock:
    """One frame of the output alone, from a link that cannot carry the inputs too.

    As a `SampleBlock`, but `data` has the output as its one channel.
    """

    sample: int
    span: int
    step: int
    data: Samples


@dataclass(frozen=True)
class EventList:
    """One frame's events.

    `records` are (sample, index into the spec's events, value).
    """

    sample: int
    records: list[tuple[int, int, int]]

    def named(self, job: Job) -> list[Event]:
        return [Event(at, job.spec.events[kind].name, value) for at, kind, value in self.records]


@dataclass(frozen=True)
class Health:
    """The board's periodic report on itself.

    `counters` has the keys of `wire.HEALTH_FIELDS`.
    """

    sample: int
    counters: dict[str, int]


@dataclass(frozen=True)
class Reply:
    """The board's answer to a command."""

    sample: int
    content: dict[str, Any]


@dataclass(frozen=True)
class Changed:
    """A setting, an action (no value) or a gap (`job.LOST`), just before the block at `sample`."""

    sample: int
    name: str
    value: str | None


@dataclass(frozen=True)
class TextLine:
    """Text between frames, such as a line of a traceback."""

    text: str


Signal = SampleBlock | OutputBlock
Frame = Signal | EventList | Health | Reply | Changed
Message = Frame | TextLine


def parse_payload(kind: int, sample: int, payload: bytes) -> Message | None:
    """Return None for a kind that this release does not know. Raise ValueError if malformed."""
    if kind in (wire.SAMPLES, wire.OUTPUT):
        channels, step, span = struct.unpack_from(wire.SAMPLES_HEADER, payload)
        data = np.frombuffer(payload, "<i2", offset=wire.SAMPLES_HEADER_BYTES)
        if kind == wire.OUTPUT and channels != 1:
            raise ValueError("the output is one channel")
        block = SampleBlock if kind == wire.SAMPLES else OutputBlock
        return block(sample, span, step, data.reshape(-1, channels).astype(np.int64))
    if kind == wire.EVENTS:
        records = struct.iter_unpack("<3i", payload)
        return EventList(sample, [(sample + at, event, value) for event, at, value in records])
    if kind == wire.HEALTH:
        values = np.frombuffer(payload, "<i4").tolist()
        return Health(sample, dict(zip(wire.HEALTH_FIELDS, values, strict=False)))
    if kind == wire.REPLY:
        return Reply(sample, dict(json.loads(payload)))
    if kind == wire.CHANGE:
        name, value = json.loads(payload)
        return Changed(sample, name, value)
    return None


def encode_frame(message: Frame, sequence: int) -> bytes:
    """The frame that a board would send for `message`."""
    match message:
        case SampleBlock(_, span, step, data) | OutputBlock(_, span, step, data):
            layout = struct.pack(wire.SAMPLES_HEADER, data.shape[1], step, span)
            kind = wire.SAMPLES if isinstance(message, SampleBlock) else wire.OUTPUT
            payload = layout + data.astype("<i2").tobytes()
        case EventList(sample, records):
            words = [(event, at - sample, value) for at, event, value in records]
            kind, payload = wire.EVENTS, np.array(words, "<i4").tobytes()
        case Health(_, counters):
            kind, payload = wire.HEALTH, np.array([*counters.values()], "<i4").tobytes()
        case Reply(_, content):
            kind, payload = wire.REPLY, json.dumps(content, ensure_ascii=False).encode()
        case Changed(_, name, value):
            kind, payload = wire.CHANGE, json.dumps([name, value]).encode()
    stamp = sequence & wire.SEQUENCE_MASK, message.sample & wire.COUNTER_MASK
    frame = struct.pack(wire.HEADER, wire.SYNC, wire.VERSION, kind, len(payload), *stamp)
    return frame + payload + struct.pack("<I", zlib.crc32(frame + payload))


def encode_command(number: int, verb: str, *arguments: str) -> bytes:
    """JSON escapes all control characters, so no argument can reach the board as Ctrl-C."""
    body = json.dumps([number, verb, *arguments], separators=(",", ":"))
    body = body.replace("$", "\\u0024").replace("\x7f", "\\u007f")
    line = f"${body}{zlib.crc32(body.encode()):08x}\r\n".encode()
    if len(line) > wire.MAX_COMMAND_BYTES:
        raise InputError(f"the {verb} command is longer than {wire.MAX_COMMAND_BYTES} bytes")
    return line
