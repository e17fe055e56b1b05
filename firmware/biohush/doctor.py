"""The board's half of `biohush doctor`, which sends this source to a stopped board's REPL.

It writes no file and runs no app. The port is never told of the trigger pin, so cannot raise it.
Functions import what they need, because `checksum` must work where the firmware is damaged.
"""

import binascii
import gc
from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SETTLE_MS = 30  # six time constants of a pull resistor and an input filter's 100 nF
_COLLECT_BYTES = 8192
_EVERYONE = ("255.255.255.255", 9)  # on the local network, at the port that discards


def checksum(path: str) -> "int | None":
    """A file's CRC-32, or None if there is no such file."""
    try:
        with open(path, "rb") as file:
            total = 0
            while piece := file.read(1024):  # the heap may have no gap for the page
                total = binascii.crc32(piece, total)
        return total
    except OSError:
        return None


def pull_swing(number: int) -> int:
    """How far, out of 65535, an RP2 input moves between the chip's weak pull-down and pull-up.

    The pad's digital side stays off. If on, it can hold a floating pin at 2.2 V (RP2350-E9).
    """
    from time import sleep_ms

    from machine import ADC, Pin

    adc, levels = ADC(Pin(number)), []
    try:
        for pull in (Pin.PULL_DOWN, Pin.PULL_UP):
            Pin(number, pull=pull)
            sleep_ms(_SETTLE_MS)
            levels.append(sum(adc.read_u16() for _ in range(8)) // 8)
    finally:
        ADC(Pin(number))  # takes the pull off again
    return levels[1] - levels[0]


class Beacon:
    """The flashed radio, which broadcasts `size` zeros after every so many blocks."""

    def __init__(self, size: int, every: int) -> None:
        import socket

        from biohush.ports.radio import Radio, load_access

        self.radio = Radio(load_access())
        self.refused = 0
        self._packet, self._every = bytes(size), every
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)

    def wait(self, seconds: int) -> bool:
        """Whether it is on its network within that time."""
        from time import sleep_ms

        for _ in range(10 * seconds):
            if self.radio.address():
                return True
            sleep_ms(100)
        return False

    def send(self, block: int) -> None:
        try:
            if block % self._every == 0:
                self._socket.sendto(self._packet, _EVERYONE)
        except OSError:
            self.refused += 1

    def close(self) -> None:
        self._socket.close()
        self.radio.close()


class Probe:
    """The flashed app's engine and port, made as at power-up, but driven from here."""

    def __init__(self) -> None:
        gc.collect()
        gc.threshold(_COLLECT_BYTES)  # or what is imported is strewn over the whole heap
        from biohush import kernels, start, store

        config = store.load_config()
        wiring = config["wiring"]
        board = __import__("biohush.ports." + config["port"], None, None, ("open_port",))
        board.make_safe(wiring)
        wiring.pop("trigger", None)
        if hasattr(start, "preload"):  # earlier releases have none
            start.preload(board, config)
        from biohush.engine import Engine

        gc.collect()
        self._engine = Engine(config)
        gc.collect()
        self._port: Any = board.open_port(self._engine, wiring)
        kernels.self_test()
        gc.threshold(-1)
        self.kernels = kernels._passed
        self.block = self._engine.shape.block
        self.rate_hz = self._engine.shape.rate_hz
        self.names = list(self._engine.shape.inputs)
        self.delay = self._port.delay

    def play(
        self, period: bytes, blocks: int, kept: int, beacon: "Beacon | None"
    ) -> "tuple[int, list[int]]":
        """Repeat `period`, which is int32 in base64, for `blocks`; print the last `kept` of input.

        Returns how often that was disturbed, and the microsecond at which each block was taken.
        """
        from time import ticks_diff, ticks_us

        port, inputs, output = self._port, self._engine.inputs, self._engine.output
        data, size = binascii.a2b_base64(period), 4 * self.block
        played = [array("i", data[at : at + size]) for at in range(0, len(data), size)]
        heard = [[array("i", channel) for channel in inputs] for _ in range(kept)]
        times = [0] * blocks
        gc.collect()
        disturbed = -port.late()
        port.start()
        try:
            for number in range(blocks):
                lost = -1
                while lost < 0:
                    lost = port.take(True)
                times[number] = ticks_us()
                disturbed += lost > 0
                output[:] = played[number % len(played)]
                port.give()
                if beacon:
                    beacon.send(number)
                if number >= blocks - kept:
                    for copy, channel in zip(heard[number - blocks], inputs):
                        copy[:] = channel
            disturbed += port.late()
        finally:
            port.hold()
            port.stop()
        for channels in heard:
            print(binascii.b2a_base64(b"".join(bytes(copy) for copy in channels)).decode(), end="")
        return disturbed, [ticks_diff(time, times[0]) for time in times]

    def close(self) -> None:
        self._port.close()
