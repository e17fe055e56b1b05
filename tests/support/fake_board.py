"""A scripted board on a loopback port, which speaks the link far faster than the emulator."""

import json
import queue
import select
import socket
import struct
import threading
import zlib
from contextlib import suppress

import numpy as np

from biohush import __version__, wire
from biohush_host.job import app_spec

_CRC_DIGITS = 8


def ramps(start, count, channels):
    """Samples that tell their own time and channel, and are never zero."""
    time = np.arange(start, start + count)[:, np.newaxis]
    return (time * (7 + 6 * np.arange(channels))) % 60_000 * 2 % 64_000 - 31_999


class FakeBoard:
    """`script` maps a sample to a function of the board, called once just before its frame.

    The script starts when a host has joined, and the clock waits until then. `speed` is relative
    to real time.
    """

    def __init__(
        self,
        script=None,
        app="stethoscope",
        rate_hz=8000,
        inputs=("chest", "ambient"),
        span=160,
        step=1,
        speed=20,
        signal=ramps,
    ):
        self.script = dict(script or {})
        self.app, self.rate_hz, self.inputs = app, rate_hz, inputs
        self.span, self.step, self.speed, self.signal = span, step, speed, signal
        self.labels, self.counts_per_mv = {}, 0
        self.output_step = 0  # as on an ESP32, if it is more
        self.poor_link = False  # as by radio, where the inputs are then left out
        self.commands = []
        self.frames_to_drop = self.replies_to_drop = 0
        self._hung = False
        self.paused = False
        self.script_may_run = threading.Event()
        self.script_may_run.set()
        self._errands = queue.SimpleQueue()
        self._sequence = 0
        self._joined = False
        self._client = None
        self._stopping = False
        self.reset()
        self._server = socket.create_server(("127.0.0.1", 0))
        self.port = f"socket://127.0.0.1:{self._server.getsockname()[1]}"
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stopping = True
        self.script_may_run.set()
        self._thread.join()
        self.unplug()
        self._server.close()

    def running(self):
        """Let its clock go as soon as it streams, for a viewer that joins in another way."""
        self._joined = True
        return self

    def now(self, method, *arguments, **options):
        """Call one of the board's methods on its own thread, between frames."""
        done = threading.Event()
        self._errands.put(lambda: (getattr(self, method)(*arguments, **options), done.set()))
        assert done.wait(60)

    def reset(self):
        self.spec = app_spec(self.app)
        self.values = self.spec.parse({})
        self.latest = {}
        self.sample = 0
        self.streaming = self.output_asked = False

    def unplug(self):
        if self._client:
            self._client.close()
        self._client, self._hung = None, False

    def hang(self):
        """Neither send nor obey anything until it is unplugged."""
        self._hung = True

    def drop(self, frames):
        self.frames_to_drop = frames

    def leave_inputs_out(self, poor=True):
        self.poor_link = poor

    def lose(self, samples):
        self._frame(wire.CHANGE, json.dumps(["lost", str(samples)]).encode())
        self.sample += samples

    def change(self, name, text):
        if text is not None:
            self.spec.update(self.values, name, text)
        self._frame(wire.CHANGE, json.dumps([name, text]).encode())

    def emit(self, name, value, offset=0, heard=True):
        kind = self.spec.event(name)
        self.latest[kind] = kind, self.sample, value
        if heard:
            self._frame(wire.EVENTS, struct.pack("<3i", kind, offset, value))
        else:
            self._sequence += 1

    def send(self, data):
        with suppress(OSError, AttributeError):
            self._client.sendall(data)

    def _serve(self):
        heard = b""
        while not self._stopping:
            while not self._errands.empty():
                self._errands.get()()
            listening = self._client or self._server
            if select.select([listening], [], [], self._wait_s())[0]:
                heard = self._hear(heard) if self._client else self._accept()
            if self._client and self.streaming and self._joined and not self._hung:
                self._tick()

    def _wait_s(self):
        return self.span / self.rate_hz / self.speed

    def _accept(self):
        self._client = self._server.accept()[0]
        self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return b""

    def _hear(self, heard):
        data = b""
        with suppress(OSError):
            data = self._client.recv(4096)
        if not data:
            self.unplug()
        *lines, rest = (heard + data).split(b"\n")
        for line in () if self._hung else lines:
            number, *command = json.loads(line.strip()[1:-_CRC_DIGITS])
            self.commands.append(command)
            try:
                answer = self._obey(*command) or {}
            except ValueError as error:
                answer = {"error": str(error)}
            if self.replies_to_drop:
                self.replies_to_drop -= 1
            else:
                self._frame(wire.REPLY, json.dumps({**answer, "id": number}).encode())
        return rest

    def _obey(self, verb, name=None, text=None):
        if verb == "hello":
            shape = {"rate_hz": self.rate_hz, "block": 16, "inputs": self.inputs, "delay": 32}
            shape |= {"labels": self.labels, "counts_per_mv": self.counts_per_mv}
            shape |= {"output_step": self.output_step} if self.output_step else {}
            return {"version": __version__, "app": self.app, "thumb": True, **shape}
        if verb == "stream":
            if name == "output" and not self.output_step:
                raise ValueError("link cannot be 'output'")
            self.streaming, self.paused = name in ("frames", "output"), False
            self.output_asked = name == "output"
        elif verb in ("set", "do"):
            self.change(name, text)
        elif verb == "restart":
            # As on a real board, frames from both sides of the restart precede its reply.
            self._joined, self.latest = True, {}
            for sample in (max(self.sample, 1_000_000), 0):
                self.sample = sample
                self._tick()
        elif verb == "get":
            self._joined |= self.commands[-2:] == [["get"], ["get"]]
            return {"settings": self.spec.format(self.values), "latest": [*self.latest.values()]}
        return None

    def _tick(self):
        if action := self.script.pop(self.sample, None):
            self.script_may_run.wait()
            action(self)
        if not (self._client and self.streaming) or self.paused:
            return
        step = self.output_step if self.output_asked else self.step
        kind, data = wire.SAMPLES, self.signal(self.sample, self.span, len(self.inputs) + 1)[::step]
        if self.output_asked or self.poor_link:
            kind, data = wire.OUTPUT, data[:, -1:]
        header = struct.pack(wire.SAMPLES_HEADER, data.shape[1], step, self.span)
        if self.frames_to_drop:
            self.frames_to_drop -= 1
            self._sequence += 1
        else:
            self._frame(kind, header + data.astype("<i2").tobytes())
        self.sample += self.span
        if self.sample // self.span % 10 == 0:
            self._frame(wire.HEALTH, struct.pack("<7i", 283, 1, 32, 0, 5, 0, 150_000))

    def _frame(self, kind, payload):
        sequence = self._sequence & wire.SEQUENCE_MASK
        self._sequence += 1
        fields = (wire.SYNC, wire.VERSION, kind, len(payload), sequence, self.sample)
        frame = struct.pack(wire.HEADER, *fields) + payload
        self.send(frame + struct.pack("<I", zlib.crc32(frame)))
