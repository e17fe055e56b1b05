"""The oscillator that follows the mains: a phase-locked loop, steered once a frame."""

from micropython import const

_TURN_MASK = const((1 << 28) - 1)
_BASE_GAIN = const(8)  # Q8
_SETTLED_FRAMES = const(256 // _BASE_GAIN)


class Oscillator:
    """`phase` and `step`, its advance in a sample, are in turns, Q28."""

    def __init__(self, rate_hz: int, frame: int) -> None:
        self._rate_hz = rate_hz
        self._frame = frame
        self.start(0, 0, 0)

    def start(self, millihertz: int, low_mhz: int, high_mhz: int) -> None:
        """Begin at one frequency, never to leave the range between the other two."""
        self.phase = 0
        self.step = self._step_of(millihertz)
        self._lowest, self._highest = self._step_of(low_mhz), self._step_of(high_mhz)
        self._age = self._net_turn = self._gross_turn = 0

    def millihertz(self) -> int:
        return (((self.step >> 8) * self._rate_hz >> 7) * 125 + 512) >> 10

    def advance(self, samples: int) -> None:
        """Let time pass. The step is split in two so that no product allocates."""
        coarse = ((self.step >> 14) * samples & 0x3FFF) << 14
        self.phase = (self.phase + coarse + (self.step & 0x3FFF) * samples) & _TURN_MASK

    def steer(self, turn: int, line_gain: int) -> None:
        """Speed up for a phasor that had to be turned ahead by `turn` radians (Q16) in a frame.

        A grid barely drifts, so the loop is slow. It is quick only when new, and while the turns
        keep one direction, as they do on a generator.
        """
        self._age = min(self._age + 1, _SETTLED_FRAMES)
        self._net_turn += turn - (self._net_turn >> 3)
        self._gross_turn += abs(turn) - (self._gross_turn >> 3)
        agreement = (abs(self._net_turn) << 8) // (self._gross_turn + 8)
        gain = max(_BASE_GAIN + (line_gain * agreement * agreement >> 19), 256 // (self._age + 2))
        change = turn * gain * 41 // (16 * self._frame)  # 41 / 16 is 2**(28 - 24) / (2 pi)
        self.step = min(max(self.step + change, self._lowest), self._highest)

    def _step_of(self, millihertz: int) -> int:
        return (((millihertz << 13) // 125 << 7) // self._rate_hz) << 5
