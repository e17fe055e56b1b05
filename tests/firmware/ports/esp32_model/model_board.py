"""Power up the firmware on the modelled ESP32, follow scenario.json, and print what happened."""

import gc
import json
import sys

import uctypes
from model_clock import WDT, Time, Timer, clock
from model_i2s import I2S
from model_memory import memory
from model_pins import ADC, PWM, RMT, Pin
from model_serial import Field, Poll, Serial

from biohush import start
from biohush.engine import Engine


class Module:
    def __init__(self, **members):
        for name, member in members.items():
            setattr(self, name, member)


class Board:
    """The methods that take `*arguments` from the scenario are the things that can happen."""

    def __init__(self, scenario):
        self.chip = RMT.chip = scenario["chip"]
        self.serial = Serial(self.chip)
        self.work_us, self.slice_us = scenario["work_us"], scenario["slice_us"]
        self.engine = None
        self.allocated, self.watchdog_left_ms = [], []
        self.reset_cause = scenario["reset_cause"]
        RMT.release = scenario["release"]
        ADC.codes = {int(pin): codes for pin, codes in scenario["codes"].items()}
        ADC.steps = scenario["steps"]
        I2S.buses = [None] * (1 if self.chip == "esp32-c3" else 2)
        I2S.heard = bytes.fromhex(scenario["heard"])
        I2S.drift_ppm = scenario["drift_ppm"]
        for time_us, name, arguments in reversed(scenario["agenda"]):
            clock.agenda.append((time_us, self._bind(name, arguments)))

    def _bind(self, name, arguments):
        return lambda: getattr(self, name)(*arguments)

    def install(self):
        """Put the model where the firmware will import it, and make each block take time."""
        serial, step, make = self.serial, Engine.step, Engine.__init__

        def noting_modules(engine, config):
            self.loaded_before_app = list(sys.modules)
            make(engine, config)

        def timed_step(engine):
            self.engine = engine
            clock.interpret(self.work_us, self.slice_us)
            return step(engine)

        Engine.step, Engine.__init__ = timed_step, noting_modules
        peripherals = {kind.__name__: kind for kind in (Pin, ADC, PWM, Timer, I2S, WDT)}
        peripherals.update(WDT_RESET=3, reset_cause=lambda: self.reset_cause)
        bit_fields = {name: getattr(uctypes, name) for name in ("BFUINT32", "BF_POS", "BF_LEN")}
        ours = {"modules": sys.modules, "implementation": sys.implementation}
        sys.modules.update(
            machine=Module(freq=self._freq, mem32=serial, **peripherals),
            esp32=Module(RMT=RMT, idf_heap_info=memory.idf_heap_info),
            time=Time,
            select=Module(poll=Poll, POLLIN=1, POLLOUT=4),
            uctypes=Module(struct=lambda *place: Field(serial, *place), **bit_fields),
            sys=Module(stdin=serial, stdout=serial, platform="esp32", **ours),
        )

    def _freq(self, hz):
        assert hz <= (160_000_000 if self.chip == "esp32-c3" else 240_000_000)

    def stall(self, us):
        clock.spend(us)

    def send(self, text):
        self.serial.incoming.extend(text.encode())

    def read_usb(self, reading):
        self.serial.usb_is_read = reading

    def set_pin(self, number, level):
        Pin.levels[number] = level

    def pulse(self, ms):
        self.engine.guard.pulse_ms = ms

    def count_allocations(self):
        gc.disable()
        self.allocated.append(gc.mem_alloc())

    def read_watchdog(self):
        self.watchdog_left_ms.append(WDT.due_us and (WDT.due_us - clock.us) // 1000)

    def crash(self):
        raise ZeroDivisionError

    def interrupt(self):
        raise KeyboardInterrupt

    def record(self):
        self.read_watchdog()
        return {
            "uart": self.serial.uart.hex(),
            "usb": self.serial.usb.hex(),
            "duties": bytes(PWM.played).hex(),
            "played": bytes(I2S.played).hex(),
            "dac_lead_us": I2S.began_us.get(I2S.RX, 0) - I2S.began_us.get(I2S.TX, 0),
            "highs": RMT.highs,
            "levels": list(Pin.levels.items()),
            "running": bool(clock.timer or Pin.routes or any(I2S.buses)),
            "blocked_us": clock.blocked_us,
            "dropped_ticks": clock.dropped_ticks,
            "loaded_before_app": self.loaded_before_app,
            "watchdog_left_ms": self.watchdog_left_ms,
            "allocated": self.allocated,
        }


def main():
    with open("scenario.json") as file:
        scenario = json.load(file)
    board = Board(scenario)
    board.install()
    if scenario["native"]:
        memory.install(scenario["native"])
    try:
        start.main()
    except (KeyboardInterrupt, ZeroDivisionError):
        gc.enable()
        json.dump(board.record(), sys.stdout)
