"""I2S, after ports/esp32/machine_i2s.c and ESP-IDF's i2s_common.c.

DMA goes round a ring of 256-frame buffers for ever. Each finished buffer joins a queue that holds
one less than the ring, and pushes out the oldest if it is full. Reads and writes work through that
queue. They block until the bus has been polled once, and return short ever after.
"""

from array import array

from model_clock import clock
from model_memory import memory

FRAMES = 256


class I2S:
    """`heard` is the microphones' frames, and `played` the DAC's first, from each bus's start."""

    RX, TX, STEREO = 1, 2, 1
    buses = None  # a slot for each that the chip has
    heard = None
    played = array("h", [0] * 26_000)
    began_us = {}  # noqa: RUF012
    drift_ppm = 0

    def __init__(self, number, *, sck, ws, sd, mode, bits, format, rate, ibuf):
        if not 0 <= number < len(I2S.buses):
            raise ValueError("invalid id")
        assert I2S.buses[number] is None, "a second object would stop the first"
        assert format == I2S.STEREO and bits == 32
        memory.take(ibuf)
        clock.spend(700)
        I2S.buses[number] = self
        I2S.began_us[mode] = self._began_us = clock.us
        self.polled = False
        self._number = number
        self._mode = mode
        self._rate = rate
        self._ring = max(2, ibuf // (8 * FRAMES))
        self._queued = 0  # the oldest buffer in the queue
        self._frame = 0  # the next to copy; a multiple of FRAMES when no buffer is held

    def deinit(self):
        I2S.buses[self._number] = None
        memory.give_back(8 * FRAMES * self._ring)

    def readinto(self, buffer):
        assert self._mode == I2S.RX and len(buffer) % 8 == 0
        heard, at = I2S.heard, 0
        while at < len(buffer) and self._has_frame():
            for byte in range(8):
                buffer[at + byte] = heard[(8 * self._frame + byte) % len(heard)]
            self._frame += 1
            at += 8
        clock.spend(10 + at // 16)
        return at

    def write(self, buffer):
        """A buffer that has just been played is next played a whole ring later."""
        assert self._mode == I2S.TX and len(buffer) % 8 == 0
        at = 0
        while at < len(buffer) and self._has_frame():
            assert buffer[at + 2] == buffer[at + 6] and buffer[at + 3] == buffer[at + 7]
            value = buffer[at + 3] << 8 | buffer[at + 2]
            if self._frame + self._ring * FRAMES < len(I2S.played):
                I2S.played[self._frame + self._ring * FRAMES] = (value ^ 0x8000) - 0x8000
            self._frame += 1
            at += 8
        clock.spend(10 + at // 64)
        return at

    def _has_frame(self):
        assert I2S.buses[self._number] is self
        if self._frame % FRAMES:
            return True
        while self._queued == self._finished():
            if self.polled:
                return False
            clock.block(100)
        self._queued = max(self._queued, self._finished() - (self._ring - 1))
        self._frame = self._queued * FRAMES
        self._queued += 1
        return True

    def _finished(self):
        frames_per_ms = self._rate * (1_000_000 + I2S.drift_ppm) // 1000
        return (clock.us - self._began_us) * frames_per_ms // (FRAMES * 1_000_000_000)
