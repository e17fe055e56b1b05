"""The port proper: blocks in and out of the two rings, and what to do when they are late."""

import gc
from time import monotonic_ns, sleep

from digitalio import DigitalInOut, Pull
from supervisor import ticks_ms

from biohush.ports.circuitpython import gpio, modules
from biohush.ports.circuitpython.capture import Capture
from biohush.ports.circuitpython.console import UsbConsole
from biohush.ports.circuitpython.playback import Playback
from biohush.ports.panel import Panel

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from biohush.engine import Engine
    from biohush.protocols import Console, Pulse

_TICKS_MASK = (1 << 29) - 1
_MOST_LAPSE_MS = 60_000  # keeps the arithmetic in small ints; a longer stall is under-counted
_BALLAST_BYTES = 1024
_RESERVED = 7  # pieces of ballast
_NAP_S = 0.001  # the shortest that CircuitPython can sleep


class CircuitPythonPort:
    """The port for CircuitPython on a Pico.

    Block n of the output plays while block n + `lead` of the input is captured.
    """

    def __init__(self, engine: "Engine", wiring: "dict[str, Any]") -> None:
        shape = engine.shape
        self._inputs: Any = engine.inputs  # ndarrays on this runtime
        self._output: Any = engine.output
        self._rate_hz, self._block = shape.rate_hz, shape.block
        self.delay = wiring["lead"] * shape.block
        self.pulse: Pulse | None = None
        if "trigger" in wiring:
            from biohush.ports.circuitpython import pulse

            self.pulse = pulse.Pulse(wiring["trigger"])
        oversample = engine.settings["oversample"]
        self._capture = Capture(wiring["inputs"], shape, oversample, wiring["ring"])
        self._playback = Playback(
            wiring["output"], shape.rate_hz, wiring["repeat"], self._capture.samples
        )
        self._usb = UsbConsole()
        self.console: Console = self._usb
        buttons = [DigitalInOut(gpio(pin)) for pin in wiring["buttons"]]
        leds = [DigitalInOut(gpio(pin)) for pin in wiring["leds"]]
        self._panel_pins = buttons + leds
        if "regulator_mode" in wiring:  # the PWM's levels and the ADC's codes are shares of 3V3
            self._panel_pins.append(DigitalInOut(gpio(wiring["regulator_mode"])))
            self._panel_pins[-1].switch_to_output(True)
        self.panel = Panel([_reader(pin) for pin in buttons], [_writer(pin) for pin in leds])
        self._late = self._idle_us = 0
        self._anchor = _grow_heap()
        engine.reserve_heap = _reserve_heap

    def start(self) -> None:
        modules.hide()
        capture, playback = self._capture, self._playback
        playback.prepare()
        capture.prepare()
        playback.cursor = (playback.position() + self.delay * playback.repeat) % playback.steps
        self._next = 0  # where in the capture ring the next block starts
        self._waiting = 0  # samples captured from there on, when last seen
        self._seen_ms = ticks_ms()
        capture.start()
        playback.resume()
        capture.locate()

    def take(self, may_sleep: bool) -> int:
        block, ring = self._block, self._capture.samples
        waiting = self._look()
        if waiting < block:
            if may_sleep:
                self._sleep(block - waiting)
            return -1
        lost = 0
        if waiting >= ring - block:  # the oldest is overwritten, or about to be
            lost = (waiting // block - 1) * block
            self._playback.slip(lost % ring * self._playback.repeat)
        at = (self._next + lost) % ring
        self._capture.read(at // block, self._inputs)
        self._next = (at + block) % ring
        self._waiting -= lost + block
        return lost

    def give(self) -> None:
        self._playback.write(self._output)
        if self._look() + self._block >= self.delay:
            self._late += 1
        if not self._next:
            self._keep_in_step()

    def idle_us(self) -> int:
        idle_us, self._idle_us = self._idle_us, 0
        return idle_us

    def late(self) -> int:
        return self._late

    def hold(self) -> None:
        self._playback.hold()

    def stop(self) -> None:
        if self.pulse:
            self.pulse.cancel()
        self._capture.stop()

    def close(self) -> None:
        self.stop()
        if self.pulse:
            self.pulse.close()
            self.pulse = None
        while self._panel_pins:
            self._panel_pins.pop().deinit()
        self._capture.close()
        self._playback.close()
        modules.restore()

    def _look(self) -> int:
        """The samples waiting. DMA tells the place in the ring, and the clock any whole laps."""
        ring = self._capture.samples
        waiting = (self._capture.position() - self._next) % ring
        now_ms = ticks_ms()
        lapse_ms = (now_ms - self._seen_ms) & _TICKS_MASK
        if lapse_ms > _MOST_LAPSE_MS:
            lapse_ms = _MOST_LAPSE_MS
        expected = self._waiting + lapse_ms * self._rate_hz // 1000
        self._waiting = waiting = waiting + (expected - waiting + ring // 2) // ring * ring
        self._seen_ms = now_ms
        return waiting

    def _sleep(self, samples: int) -> None:
        before_ns = monotonic_ns()
        sleep(_NAP_S if self._usb.full else max(_NAP_S, samples / self._rate_hz))
        self._idle_us += (monotonic_ns() - before_ns) // 1000

    def _keep_in_step(self) -> None:
        """Restore the delay if the output has strayed from the input.

        Their dividers differ slightly at most rates, and a flash write pauses only the output.
        """
        playback = self._playback
        repeat, steps = playback.repeat, playback.steps
        before = self._look()
        played = playback.position()
        after = self._look()
        ahead = (self.delay - after) * repeat
        error = (played + ahead - playback.cursor + steps // 2) % steps - steps // 2
        uncertainty = (after - before + 2) * repeat
        if abs(error) > uncertainty:
            playback.slip(error)


def _grow_heap() -> bytearray:
    """Make CircuitPython give Python its last RAM, and return what keeps it from taking it back.

    It does so only when a collection frees too little, and ulab's garbage always frees plenty.
    For the larger apps that RAM doubles the time between collections.
    """
    return (_last_gaps(1) or [bytearray()])[0]


def _reserve_heap() -> "list[bytearray]":
    """Keep the end of the heap clear while a restart makes the app.

    The app would otherwise be scattered among its own garbage, and leave no gaps for ulab's arrays.
    """
    gc.collect()
    return _last_gaps(_RESERVED)


def _last_gaps(count: int) -> "list[bytearray]":
    """Fill the heap with ballast, and keep only the last `count` pieces."""
    ballast = []
    try:
        while True:
            ballast.append(bytearray(_BALLAST_BYTES))
    except MemoryError:
        while len(ballast) > count:
            ballast.pop(0)
    return ballast


def _reader(pin: DigitalInOut) -> "Callable[[], int]":
    pin.switch_to_input(Pull.UP)
    return lambda: pin.value


def _writer(pin: DigitalInOut) -> "Callable[[int], object]":
    pin.switch_to_output(False)
    return lambda lit: setattr(pin, "value", lit)
