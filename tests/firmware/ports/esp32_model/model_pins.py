"""Pins, ADC, PWM and RMT, after ports/esp32/{machine_pin,machine_adc,machine_pwm,esp32_rmt}.c."""

from array import array

from model_clock import COUNTS_PER_US, Timer, clock

CONVERSION_US = 40


class Pin:
    IN, OUT, PULL_UP = 1, 3, 2
    levels = {}  # noqa: RUF012 - what each pin's GPIO drives or reads; None while it floats
    routes = {}  # noqa: RUF012 - the peripheral that drives a pin instead

    def __init__(self, number, mode=None, pull=None, value=None):
        self.number = number
        self.init(mode, pull, value=value)

    def init(self, mode=None, pull=None, value=None):
        if mode == Pin.IN:
            Pin.levels[self.number] = 1 if pull == Pin.PULL_UP else None
        elif mode == Pin.OUT:  # gpio_set_direction takes the pin back from any peripheral
            Pin.levels[self.number] = value
            if isinstance(Pin.routes.pop(self.number, None), RMT):
                RMT.cut()

    def __call__(self, value=None):
        if value is not None:
            Pin.levels[self.number] = value
        return Pin.levels[self.number]


class ADC:
    """`codes[pin]` has `steps` values for each tick of the timer, from its first tick on."""

    ATTN_11DB = 3
    codes = None
    steps = 1

    def __init__(self, pin, *, atten):
        assert atten == ADC.ATTN_11DB
        self._codes = ADC.codes[pin.number]

    def read(self):
        counts = clock.us * COUNTS_PER_US - Timer.began_count - Timer.period
        clock.spend(CONVERSION_US)
        return self._codes[max(0, counts) * ADC.steps // Timer.period % len(self._codes)]


class PWM:
    """`played[n]` is the duty set during tick n, or -1."""

    played = array("i", [-1] * 8000)

    def __init__(self, pin, *, freq, duty_u16):
        self._shift = 16 - (len(bin((80_000_000 + freq // 2) // freq)) - len("0b1"))
        Pin.routes[pin.number] = self

    def duty_u16(self, duty):
        assert 0 <= duty <= 0xFFFF
        tick = (clock.us * COUNTS_PER_US - Timer.began_count) // Timer.period - 1
        PWM.played[tick % len(PWM.played)] = duty >> self._shift << self._shift
        clock.spend(20)

    def deinit(self):
        pass


class RMT:
    """`highs` lists the [rise, fall] times seen on the pin."""

    highs = []  # noqa: RUF012
    release = "1.27"
    chip = "esp32"
    _taken = False

    def __init__(self, channel, *, pin, clock_div, idle_level):
        assert channel == 0 and not RMT._taken, "the C3 has one free channel on 1.25"
        assert 1 <= clock_div <= 255 and not idle_level
        RMT._taken = True
        self._pin = pin.number
        self._clock_div = clock_div
        self._end_us = 0
        Pin.routes[self._pin] = self

    def write_pulses(self, durations, levels):
        assert all(levels) and len(levels) == len(durations) > 0
        assert len(durations) < 96, "more than the channel's memory: needs an interrupt to end"
        if not self.wait_done():
            clock.block(self._end_us - clock.us)
        ticks = [duration & 0x7FFF for duration in durations] + [0]
        self._end_us = clock.us + sum(ticks[: ticks.index(0)]) * self._clock_div // 80
        if Pin.routes.get(self._pin) is self:
            RMT.highs.append([clock.us, self._end_us])

    def wait_done(self):
        if self._pin is None:
            raise OSError("already deinitialized")
        return clock.us >= self._end_us

    def deinit(self):
        """On 1.25 the hardware runs on. On 1.27 it is stopped, which the first ESP32 cannot do."""
        if RMT.release == "1.27":
            assert RMT.chip != "esp32" or self._end_us - clock.us < 300_000, "watchdog panic"
            if Pin.routes.pop(self._pin, None):
                RMT.cut()
            Pin.levels[self._pin] = None
        self._pin = None
        RMT._taken = False

    @staticmethod
    def cut():
        if RMT.highs:
            RMT.highs[-1][1] = min(RMT.highs[-1][1], clock.us)
