"""Virtual time and the scheduler of a modelled ESP32. Like its siblings, it runs on MicroPython.

Follows py/scheduler.c and ports/esp32/{machine_timer,mphalport}.c. No part of the model allocates
once it is running, so that a test can see whether the firmware does.
"""

TICKS_PERIOD = 1 << 30
TICKS_AT_ZERO = TICKS_PERIOD - 700_000  # ticks_us wraps early in every run
SCHEDULER_DEPTH = 8
UNSERVED_US = 150  # the end of a sleep_us, in which no callback runs
COUNTS_PER_US = 10


class Clock:
    def __init__(self):
        self.us = 0
        self.blocked_us = 0  # spent waiting inside a call that the firmware must never wait in
        self.timer = None
        self.queued = 0
        self.dropped_ticks = 0
        self.agenda = []  # (time, action), latest first

    def spend(self, us):
        """Time passes in C or viper: interrupts queue callbacks, but none runs."""
        self.us += us
        timer = self.timer
        while timer and timer.next_count <= self.us * COUNTS_PER_US:
            timer.next_count += timer.period
            if self.queued < SCHEDULER_DEPTH:
                self.queued += 1
            else:
                self.dropped_ticks += 1

    def block(self, us):
        self.blocked_us += us
        self.spend(us)

    def serve(self):
        """What happens between bytecodes."""
        while self.queued:
            self.queued -= 1
            self.spend(5)
            Timer.callback(Timer)
        while self.agenda and self.agenda[-1][0] <= self.us:
            self.agenda.pop()[1]()

    def interpret(self, us, slice_us=25):
        """Time passes in bytecode, with calls that last `slice_us`."""
        end = self.us + us
        while self.us < end:
            self.spend(slice_us)
            self.serve()


clock = Clock()


class Timer:
    PERIODIC = 1
    callback = None
    began_count = period = 0

    def __init__(self, number):
        assert 0 <= number < 2, "invalid Timer number"

    def init(self, *, mode, freq, callback):
        assert mode == Timer.PERIODIC
        assert Timer.callback is None, "the 255th would stop the clock"
        clock.spend(300)
        Timer.callback = callback
        Timer.period = int(COUNTS_PER_US * 1e6 / freq)
        Timer.began_count = clock.us * COUNTS_PER_US
        self.next_count = Timer.began_count + Timer.period
        clock.timer = self
        clock.spend(10)

    def deinit(self):
        clock.timer = None


class WDT:
    """The task watchdog, which can be retuned but never stopped. It only notes when it is due."""

    due_us = None

    def __init__(self, *, timeout):
        assert 0 < timeout < 1 << 30, "its second stage would overflow"
        self._timeout_us = 1000 * timeout

    def feed(self):
        WDT.due_us = clock.us + self._timeout_us


class Time:
    """Stands in for the `time` module."""

    @staticmethod
    def ticks_us():
        clock.spend(1)
        return (TICKS_AT_ZERO + clock.us) % TICKS_PERIOD

    @staticmethod
    def ticks_ms():
        return clock.us // 1000

    @staticmethod
    def ticks_add(ticks, delta):
        return (ticks + delta) % TICKS_PERIOD

    @staticmethod
    def ticks_diff(end, start):
        return (end - start + TICKS_PERIOD // 2) % TICKS_PERIOD - TICKS_PERIOD // 2

    @staticmethod
    def sleep_us(us):
        end = clock.us + us
        clock.interpret(us - UNSERVED_US)
        if clock.us < end:
            clock.spend(end - clock.us)
        clock.serve()

    @staticmethod
    def sleep_ms(ms):
        Time.sleep_us(1000 * ms)
