"""ADC1 in and PWM out, one sample at each tick of a timer.

The timer's interrupt only queues a callback. That waits while viper code, the collector or a flash
write runs, and the queue silently drops ticks past the eighth. So the callback goes by the clock:

- A tick more than a quarter of a period behind is late. Its sample is put back on the time grid,
  on a line between the readings before and after: jitter would leave hum that nothing can cancel.
- After a wait that overflowed the queue, nothing is made up. Those ticks are lost.

All of it is viper, which no callback interrupts, so the rings need no lock.
"""

from array import array
from time import ticks_us

import micropython
from machine import Timer
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from viper import ptr16, ptr32

    from biohush.spec import Shape

DELAY_BLOCKS = const(2)

_RING_SAMPLES = const(128)  # or four blocks, if that is more
_QUEUE_DEPTH = const(8)  # MICROPY_SCHEDULER_DEPTH
_COUNTS_PER_US = const(10)  # the timer's clock
_LONGEST_US = const(100_000_000)  # keeps a wait, in counts, inside 31 bits
_WRAP = const(0x3FFFFFFF)  # of ticks_us, and of the sample numbers here
_ZERO = const(32768)  # the rings hold Q15 plus this, as a PWM's duty does

# The slots of the state. A restart zeroes those before _SINCE.
_HEAD = const(0)  # the sample to read next
_SOUND = const(1)  # how many before it are in the ring, with no gap among them
_NEXT = const(2)  # the sample to take next
_GIVEN = const(3)  # the sample to give next
_READY = const(4)  # as _SOUND, for the outputs before _GIVEN
_SINCE = const(5)  # counts from the last tick served to _SEEN_US
_SEEN_US = const(6)
LATE = const(7)  # ticks that read late, or had no output to play
BUSY_US = const(8)  # time in the callback since the caller zeroed this
_PERIOD = const(9)
_ROUNDS = const(10)
_WIDTH = const(11)
_BLOCK = const(12)
_MASK = const(13)


class Sampler:
    """A timer-driven sampler of the inputs and the output.

    `reads` give each channel's 12-bit code, and `play` takes a 16-bit duty.
    """

    def __init__(
        self,
        shape: "Shape",
        rounds: int,
        reads: "list[Callable[[], int]]",
        play: "Callable[[int], object]",
    ) -> None:
        size = max(_RING_SAMPLES, 4 * shape.block)
        period = _COUNTS_PER_US * 1_000_000 // shape.rate_hz
        self.state = array("i", [0] * _PERIOD + [period, rounds, len(reads), shape.block, size - 1])
        self._captured = bytearray(2 * size * len(reads))
        self._playing = bytearray(2 * size)
        self._rate_hz = shape.rate_hz
        self._reads = reads
        self._play = play
        self._timer: Timer | None = None
        self._late = 0

    def start(self) -> None:
        """The timer runs until `close`: its 255th `init` stops the clock of MicroPython 1.27."""
        if self._timer:
            self._rewind()
            return
        self._timer = Timer(0)
        # A tick left in the queue may run before the second stamp, but then it is not yet due.
        self.state[_SEEN_US] = ticks_us()
        self._timer.init(mode=Timer.PERIODIC, freq=self._rate_hz, callback=self._tick)
        self.state[_SEEN_US] = ticks_us()

    def stop(self) -> None:
        """Ticks go on, but play nothing, and none counts as late."""
        self.state[_READY] = 0
        self._late = self.state[LATE]

    def close(self) -> None:
        if self._timer:
            self._timer.deinit()

    @micropython.viper
    def _rewind(self):  # type: ignore[no-untyped-def]
        """Serve any tick that is due, and make the next one sample 0."""
        self._tick(None)
        state = ptr32(self.state)
        for slot in range(_SINCE):
            state[slot] = 0
        state[LATE] = int(self._late)

    @micropython.viper
    def take(self, inputs: object) -> int:
        """Fill `inputs` with the next block, and return the samples lost before it, or -1."""
        state = ptr32(self.state)
        block = state[_BLOCK]
        waiting = (state[_HEAD] - state[_NEXT]) & _WRAP
        if waiting < block:
            return -1
        lost = 0
        if waiting > state[_SOUND]:  # there is a gap, so go on from the newest whole block
            lost = (waiting - block) & (0 - block)
            if waiting - lost > state[_SOUND]:
                return -1
            state[_READY] = 0
        captured = ptr16(self._captured)
        first = ((state[_NEXT] + lost) & state[_MASK]) * state[_WIDTH]
        for channel in inputs:  # type: ignore[attr-defined]
            x = ptr32(channel)
            for i in range(block):
                x[i] = captured[first + i * state[_WIDTH]] - _ZERO
            first += 1
        state[_NEXT] = (state[_NEXT] + lost + block) & _WRAP
        return lost

    @micropython.viper
    def give(self, output: ptr32):  # type: ignore[no-untyped-def]
        """Queue the output of the block last taken."""
        state = ptr32(self.state)
        block = state[_BLOCK]
        playing = ptr16(self._playing)
        first = (state[_NEXT] - block) & state[_MASK]
        for i in range(block):
            playing[first + i] = output[i] + _ZERO
        state[_GIVEN] = state[_NEXT]
        if state[_READY] <= state[_MASK]:
            state[_READY] += block
        missed = ((state[_HEAD] - state[_NEXT]) & _WRAP) - (DELAY_BLOCKS - 1) * block
        if missed > 0:
            state[LATE] = (state[LATE] + (missed if missed < block else block)) & _WRAP

    @micropython.viper
    def _tick(self, _timer):  # type: ignore[no-untyped-def]
        """Serve every tick that is due. The callbacks queued behind this one then find none."""
        state = ptr32(self.state)
        now_us = int(ticks_us())
        waited_us = (now_us - state[_SEEN_US]) & _WRAP
        state[_SEEN_US] = now_us
        if waited_us > _LONGEST_US:
            waited_us = _LONGEST_US
        span = state[_SINCE] + _COUNTS_PER_US * waited_us
        slack = state[_PERIOD] >> 2
        due = (span + slack) // state[_PERIOD]
        state[_SINCE] = span - due * state[_PERIOD]
        if due == 0:
            return
        state[_HEAD] = (state[_HEAD] + due) & _WRAP
        self._convert()
        if due > _QUEUE_DEPTH or state[_SOUND] == 0:
            state[_SOUND] = 1
        else:
            late = due if state[_SINCE] > slack else due - 1
            if late:
                self._regrid(due, span)
                state[LATE] = (state[LATE] + late) & _WRAP
            sound = state[_SOUND] + due
            state[_SOUND] = sound if sound <= state[_MASK] else state[_MASK]
        sample = state[_HEAD] - 1 - DELAY_BLOCKS * state[_BLOCK]
        if (state[_GIVEN] - 1 - sample) & _WRAP < state[_READY]:
            self._play(ptr16(self._playing)[sample & state[_MASK]])
        state[BUSY_US] = (state[BUSY_US] + int(ticks_us()) - now_us) & _WRAP

    @micropython.viper
    def _convert(self):  # type: ignore[no-untyped-def]
        """Read the newest sample. `rounds` divides 16, so the sum of 12-bit codes fills 16 bits."""
        state = ptr32(self.state)
        captured = ptr16(self._captured)
        rounds = state[_ROUNDS]
        at = ((state[_HEAD] - 1) & state[_MASK]) * state[_WIDTH]
        for read in self._reads:
            total = 0
            for _ in range(rounds):
                total += int(read())
            captured[at] = total * (16 // rounds)
            at += 1

    @micropython.viper
    def _regrid(self, count: int, span: int):  # type: ignore[no-untyped-def]
        """Draw the last `count` samples towards the newest reading, taken `span` counts on.

        A span is under nine periods of at most 40,000 counts, so the Q10 shares fit easily.
        """
        state = ptr32(self.state)
        captured = ptr16(self._captured)
        width = state[_WIDTH]
        base = state[_HEAD] - 1 - count
        for channel in range(width):
            before = captured[(base & state[_MASK]) * width + channel]
            rise = captured[((base + count) & state[_MASK]) * width + channel] - before
            for step in range(1, count + 1):
                share = (step * state[_PERIOD] << 10) // span
                if share < 1 << 10:  # a reading that came a little early stays as it is
                    at = ((base + step) & state[_MASK]) * width + channel
                    captured[at] = before + ((rise * share + 512) >> 10)
