"""The PWM, looping for ever over a ring by `audiopwmio`.

A `RawSample` with two buffers is refilled by a background task, which costs two more blocks of
delay and waits for the garbage collector. So a single buffer loops by DMA alone, and blocks are
written into DMA's own copy of it. That also frees the levels from `audiopwmio`'s 10 bits: the PWM
gets the period and the levels that it has under MicroPython.
"""

from array import array
from time import sleep

from audiocore import RawSample
from audiopwmio import PWMAudioOut
from memorymap import AddressRange
from microcontroller import cpu
from ulab import numpy as np

from biohush.ports import carrier
from biohush.ports.circuitpython import gpio
from biohush.ports.circuitpython.registers import READ_ADDR, WRITE_ADDR, Channel, peek, poke

_PWM = 0x40050000  # RP2040 datasheet, section 4.5.3
_SLICE_BYTES = 0x14
_CC = 0x0C
_TOP = 0x10

_RAMP_MS = 256  # from zero to the middle: too slow to hear
_PIECE_STEPS = 64


class Playback:
    """A ring of `samples` samples, each played as `repeat` steps. `cursor` is the next to write."""

    def __init__(self, pin: int, rate_hz: int, repeat: int, samples: int) -> None:
        self.repeat = repeat
        self.steps = samples * self.repeat
        self.cursor = 0
        self._rate_hz = rate_hz * self.repeat
        self._pin = pin
        self._slice = _PWM + _SLICE_BYTES * (pin >> 1 & 7)
        self._period = carrier.period(cpu.frequency, rate_hz)
        self._scale = self._period / 65536
        self._middle = (self._period + 1) // 2
        self._middles = np.full((1, self.repeat), self._middle, dtype=np.int16)
        self._audio: PWMAudioOut | None = None

    def prepare(self) -> None:
        """Rise to mid-scale without a click, and wait there with DMA paused."""
        if not self._audio:
            self._open()
        assert self._audio
        self._audio.pause()
        self._ramp(self._middle)
        self.hold()
        self.resume = self._audio.resume

    def position(self) -> int:
        """The next step to be played."""
        return -self._left() % self.steps

    def write(self, output: np.ndarray) -> None:
        """Put a block of Q15 samples at the cursor."""
        column = np.array(output * self._scale, dtype=np.int16).reshape((len(output), 1))  # rounds
        self._put((column + self._middles).tobytes())

    def slip(self, steps: int) -> None:
        """Move the cursor, repeating the last level over any steps that it passes."""
        if steps > 0:
            last = 2 * ((self.cursor - 1) % self.steps)
            self._repeat(self._ring[last : last + 2], steps)
        else:
            self.cursor = (self.cursor + steps) % self.steps

    def hold(self) -> None:
        if self._audio:
            self._repeat(self._level().to_bytes(2, "little"), self.steps)

    def close(self) -> None:
        """Sink to zero without a click."""
        if self._audio:
            self._audio.pause()
            self._ramp(0)
            self._audio.deinit()
            self._audio = None

    def _open(self) -> None:
        self._audio = audio = PWMAudioOut(gpio(self._pin), quiescent_value=0)
        audio.play(
            RawSample(array("H", bytes(2 * self.steps)), sample_rate=self._rate_hz), loop=True
        )
        audio.pause()
        poke(self._slice + _TOP, self._period - 1)
        channel = Channel(WRITE_ADDR, self._slice + _CC)
        self._left = channel.read
        start = channel.read(READ_ADDR) - 2 * self.position()
        self._ring = AddressRange(start=start, length=2 * self.steps)

    def _put(self, levels: "bytes | bytearray") -> None:
        at, size = 2 * self.cursor, len(levels)
        room = 2 * self.steps - at
        if size <= room:
            self._ring[at : at + size] = levels
        else:
            self._ring[at:] = levels[:room]
            self._ring[: size - room] = levels[room:]
        self.cursor = (self.cursor + size // 2) % self.steps

    def _repeat(self, level: "bytes | bytearray", steps: int) -> None:
        """Put one level many times, in pieces: after a restart the heap has no large gap."""
        for left in range(steps, 0, -_PIECE_STEPS):
            self._put(level * min(left, _PIECE_STEPS))

    def _level(self) -> int:
        return peek(self._slice + _CC) & 0xFFFF

    def _ramp(self, target: int) -> None:
        level, step = self._level(), self._period // (2 * _RAMP_MS)
        while level != target:
            level += max(-step, min(step, target - level))
            poke(self._slice + _CC, level << 16 | level)
            sleep(0.001)
