"""Sound by I2S DMA: two microphones on one bus, and a DAC on another.

MicroPython's DMA buffers hold 256 frames, whatever the rate. Both buses therefore run at twice the
app's rate, which halves the delay, and is the least at which a PCM5102 makes its own clock.

The driver tells nobody when it loses a buffer. On the way in it drops the oldest, so losses are
counted by the clock. On the way out it plays silence, and then has no room for the latecomer.
"""

import select
from time import sleep_us, ticks_add, ticks_diff, ticks_us

from machine import I2S, Pin
from micropython import const

from biohush.kernels import halfband
from biohush.ports.esp32.base import BasePort
from biohush.ports.esp32.streams import OUTPUT_STEP, AllChannels, OutputAlone

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from biohush.engine import Engine
    from biohush.link.sender import Sender
    from biohush.protocols import Stream

_FRAMES = const(256)
_SAMPLES = const(_FRAMES // 2)
_DMA_BYTES = const(8 * _FRAMES)  # the driver's frames are two 32-bit words, in both directions
_WORDS_PER_SAMPLE = const(4)  # two frames of two channels

_PLAYING_BUFFERS = const(3)  # kept full, so this is the delay
_CAPTURE_BUFFERS = const(6)
_OVERRUN_BUFFERS = const(3)  # a read this late may find that its buffer has been dropped
_IDLE_HZ = const(16_000)

_reserved: "list[I2S]" = []


def _open_bus(number: int, pins: "list[int]", mode: int, rate_hz: int, buffers: int) -> I2S:
    sck, ws, sd = [Pin(pin) for pin in pins]
    ibuf = buffers * _DMA_BYTES
    bus = I2S(
        number,
        sck=sck,
        ws=ws,
        sd=sd,
        mode=mode,
        bits=32,
        format=I2S.STEREO,
        rate=rate_hz,
        ibuf=ibuf,
    )
    # Once it has been polled, a bus returns short instead of blocking.
    poll = select.poll()
    poll.register(bus, select.POLLIN if mode == I2S.RX else select.POLLOUT)
    poll.poll(0)
    return bus


def _open_buses(wiring: "dict[str, Any]", rate_hz: int, buses: "list[I2S]") -> None:
    """The DAC first: then it always frees a buffer just before the microphones fill one."""
    _close(_reserved)
    buses.append(_open_bus(1, wiring["dac"], I2S.TX, rate_hz, _PLAYING_BUFFERS))
    buses.append(_open_bus(0, wiring["microphones"], I2S.RX, rate_hz, _CAPTURE_BUFFERS))


def _close(buses: "list[I2S]") -> None:
    while buses:
        buses[-1].deinit()
        buses.pop()


def reserve(wiring: "dict[str, Any]") -> None:
    """Keep the buses' 18 kB of buffers from the heap, by running them in silence until `start`."""
    _open_buses(wiring, _IDLE_HZ, _reserved)


class AudioPort(BasePort):
    """The buses run from the first `start` until `close`: a microphone is slow to wake."""

    def __init__(self, engine: "Engine", wiring: "dict[str, Any]") -> None:
        super().__init__(wiring, engine)
        self._engine = engine
        self._wiring = wiring
        self._rate_hz = 2 * engine.shape.rate_hz
        self._block = block = engine.shape.block
        self._buffer_us = _FRAMES * 1_000_000 // self._rate_hz
        self._inputs, settings = engine.inputs, engine.settings
        gain_db, shelf = settings["mic_gain"], settings["mic_bass"] == "on"
        self._input_state = halfband.decimator(engine.inputs, gain_db, shelf)
        self._output = engine.output
        self._output_state = halfband.interpolator(block, frame_bytes=8)
        self._captured = bytearray(_DMA_BYTES)
        self._playing = bytearray(_DMA_BYTES)
        self._silence = bytes(_DMA_BYTES)
        self._buses: list[I2S] = []
        self._done = 0  # samples of the present buffer
        self._due_us = ticks_us()  # when the next buffer is whole
        self._late = 0
        self.delay = _PLAYING_BUFFERS * _SAMPLES
        self.delay += halfband.DECIMATE_DELAY + halfband.INTERPOLATE_DELAY

    def streams(self, sender: "Sender", step: int) -> "dict[str, Stream]":
        engine = self._engine
        taps = engine.tables.pop("stream", None)
        if not taps:
            return {}
        engine.hello["output_step"] = OUTPUT_STEP
        return {
            "frames": AllChannels(engine, sender, taps["frames"], step),
            "output": OutputAlone(engine, sender, taps["output"]),
        }

    def start(self) -> None:
        if not self._buses:
            _open_buses(self._wiring, self._rate_hz, self._buses)
            dac, microphones = self._buses
            self._read, self._write = microphones.readinto, dac.write
        self._resynchronise()
        self._done = 0

    def take(self, may_sleep: bool) -> int:
        lost = 0
        if self._done == _SAMPLES:
            lost = self._refill()
            if lost < 0:
                if may_sleep:
                    self._nap()
                return -1
            self._done = 0
        at = _WORDS_PER_SAMPLE * self._done
        halfband.decimate(self._captured, self._input_state, at, self._inputs)
        return lost

    def give(self) -> None:
        halfband.interpolate(self._playing, self._output, self._done, self._output_state)
        self._done += self._block
        if self._done == _SAMPLES and not self._write(self._playing):
            self._late += _SAMPLES // self._block

    def late(self) -> int:
        return self._late

    def hold(self) -> None:
        """Let the DAC run dry, or it would repeat its buffers while flash stops the interrupts."""
        sleep_us(_CAPTURE_BUFFERS * self._buffer_us)

    def close(self) -> None:
        _close(self._buses)
        _close(_reserved)
        for pin in self._wiring["dac"]:
            Pin(pin, Pin.OUT, value=0)
        super().close()

    def _refill(self) -> int:
        """Read the next buffer, and return the samples lost before it; -1 if it is not yet whole.

        Each try also corrects `_due_us`, so the count stays right even if the two clocks drift.
        """
        now_us = ticks_us()
        overdue_us = ticks_diff(now_us, self._due_us)
        if overdue_us > _OVERRUN_BUFFERS * self._buffer_us:
            return self._resynchronise()
        if not self._read(self._captured):
            if overdue_us > 0:
                self._due_us = now_us
            return -1
        self._due_us = ticks_add(now_us if overdue_us < 0 else self._due_us, self._buffer_us)
        return 0

    def _resynchronise(self) -> int:
        """Drop the backlog, restore the delay, and read a fresh buffer as soon as it is whole."""
        while self._read(self._captured):
            pass
        while self._write(self._silence):
            pass
        while not self._read(self._captured):
            pass
        now_us = ticks_us()
        buffers = (ticks_diff(now_us, self._due_us) + self._buffer_us // 2) // self._buffer_us
        self._due_us = ticks_add(now_us, self._buffer_us)
        return buffers * _SAMPLES
