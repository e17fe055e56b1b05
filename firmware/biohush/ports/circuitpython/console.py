"""USB serial that never waits."""

import supervisor
import usb_cdc


class UsbConsole:
    """A non-blocking console on CircuitPython's USB serial port.

    `full` says that the last write did not all fit, so that it is worth offering more soon.
    """

    bytes_per_s = 100_000

    def __init__(self) -> None:
        if not usb_cdc.console:
            raise RuntimeError("boot.py has turned the USB console off: biohush needs it")
        supervisor.status_bar.console = False  # its escape codes would land inside frames
        self._serial = usb_cdc.console
        self._serial.timeout = self._serial.write_timeout = 0
        self._byte = bytearray(1)
        self.full = False

    def write(self, data: bytearray, start: int, count: int) -> int:
        sent = self._serial.write(memoryview(data)[start : start + count]) or 0
        self.full = sent < count
        return sent

    def read(self) -> int:
        return self._byte[0] if self._serial.readinto(self._byte) else -1
