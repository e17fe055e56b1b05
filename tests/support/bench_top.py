"""The firmware's runtime on CPython, with a port that a test drives by hand."""

import contextlib

import numpy as np

from biohush_host.link import Decoder
from support.checked import Firmware


class Done(Exception):
    pass


class BenchTop:
    """Stands for the port and its console. Input sample n of channel c is `signal(n, c)`."""

    pulse = None
    delay = 0

    def __init__(self, job, bytes_per_s=500_000):
        self.firmware = firmware = Firmware()
        self.bytes_per_s = bytes_per_s
        self.console = self
        self.from_host, self.to_host = bytearray(), bytearray()
        self.host_reads = True
        self.lose = 0
        self.buttons, self.leds = [1] * 4, [0] * 8
        self.panel = firmware.load("biohush.ports.panel").Panel(
            [lambda n=n: self.buttons[n] for n in range(4)],
            [lambda on, n=n: self.leds.__setitem__(n, on) for n in range(8)],
        )
        self.engine = firmware.load("biohush.engine").Engine(job.config())
        self.runtime = firmware.load("biohush.runtime").Runtime(self.engine, self)
        self.decoder = Decoder()
        self._sample = self._blocks = 0

    @staticmethod
    def signal(samples, channel):
        return (samples * 16 + channel * 8000) % 20000 - 10000

    def run(self, blocks):
        """Process blocks, and return what a host would have decoded."""
        self._blocks = blocks
        with contextlib.suppress(Done):
            self.runtime.run()
        sent, self.to_host = self.to_host, bytearray()
        self.raw = bytes(sent)
        return self.decoder.feed(sent)

    def take(self, may_sleep):
        if not may_sleep:
            return -1
        if not self._blocks:
            raise Done
        self._blocks -= 1
        lost, self.lose = self.lose, 0
        times = self._sample + lost + np.arange(self.engine.shape.block)
        self._sample = int(times[-1]) + 1
        for number, channel in enumerate(self.engine.inputs):
            np.frombuffer(channel, np.int32)[:] = self.signal(times, number)
        return lost

    def write(self, data, start, count):
        count *= self.host_reads
        self.to_host += data[start : start + count]
        return count

    def read(self):
        return self.from_host.pop(0) if self.from_host else -1

    def stop(self):
        self._sample = 0

    def start(self):
        pass

    give = hold = start

    def idle_us(self):
        return 0

    late = idle_us
