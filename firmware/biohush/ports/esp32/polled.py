"""The port for ECG and EMG. Stock MicroPython has no DMA for the ADC or the PWM, so it polls."""

from machine import ADC, PWM, Pin
from micropython import const

from biohush.ports.esp32.base import BasePort
from biohush.ports.esp32.sampler import BUSY_US, DELAY_BLOCKS, LATE, Sampler

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from biohush.engine import Engine

_PWM_HZ = const(80_000_000 // 4096)  # the fastest that leaves 12 bits
_MIDDLE = const(32768)


class PolledPort(BasePort):
    """A port whose samples are read and written by a timer's callback."""

    def __init__(self, engine: "Engine", wiring: "dict[str, Any]") -> None:
        super().__init__(wiring, engine)
        self._inputs = engine.inputs
        self._output = engine.output
        self._pin = Pin(wiring["output"])
        self._pwm = PWM(self._pin, freq=_PWM_HZ, duty_u16=_MIDDLE)
        reads = [ADC(Pin(pin), atten=ADC.ATTN_11DB).read for pin in wiring["inputs"]]
        rounds = engine.settings["oversample"]
        self._sampler = Sampler(engine.shape, rounds, reads, self._pwm.duty_u16)
        self.delay = DELAY_BLOCKS * engine.shape.block

    def start(self) -> None:
        self._sampler.start()

    def take(self, may_sleep: bool) -> int:
        lost: int = self._sampler.take(self._inputs)
        if lost < 0 and may_sleep:
            state = self._sampler.state
            state[BUSY_US] = 0
            self._nap()
            self._idle_us -= state[BUSY_US]
        return lost

    def give(self) -> None:
        self._sampler.give(self._output)

    def late(self) -> int:
        """In ticks, not blocks."""
        return self._sampler.state[LATE]

    def hold(self) -> None:
        """The PWM keeps its level by itself while no tick runs."""

    def stop(self) -> None:
        super().stop()
        self._sampler.stop()

    def close(self) -> None:
        self.stop()
        self._sampler.close()
        self._pwm.deinit()
        self._pin.init(Pin.OUT, value=0)
        super().close()
