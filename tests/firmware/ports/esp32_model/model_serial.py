"""The console, after ports/esp32/{mphalport,uart,usb_serial_jtag}.c and mp_usbd_cdc.c.

Every write goes to the UART and to USB, if the chip has it, and waits for room in both.
"""

from model_clock import clock

UART_FIFO = 0x60000000
FIFO_BYTES = 128
BYTE_NS = 86_806  # ten bits at 115200 baud
UART_STATUS = {"esp32": 0x3FF4001C, "esp32-s3": 0x6000001C, "esp32-c3": 0x6000001C}
DIEPCTL2, EP1_CONF = 0x60080940, 0x60043004
USB_BUFFER_BYTES = {"esp32-s3": 256, "esp32-c3": 64}
USB_TIMEOUT_US = {"esp32-s3": 500_000, "esp32-c3": 200_000}


class Wire:
    """What a long run sends would not fit the heap, so all but its end is printed on the way."""

    def __init__(self, name):
        self._name = name
        self.data = bytearray(50_000)
        self.count = 0

    def add(self, byte):
        if self.count == len(self.data):
            print(self._name, self.hex())
            self.count = 0
        self.data[self.count] = byte
        self.count += 1

    def hex(self):
        return self.data[: self.count].hex()


class Serial:
    """Stands in for `sys.stdin.buffer`, `sys.stdout.buffer` and `machine.mem32`."""

    def __init__(self, chip):
        self.buffer = self
        self.uart, self.usb = Wire("uart"), Wire("usb")
        self.usb_is_read = False
        self.incoming = []
        self._chip = chip
        self._uart_empty_ns = 0
        self._usb_held = 0
        self._usb_written_us = 0

    def readinto(self, buffer):
        buffer[0] = self.incoming.pop(0)

    def write(self, data, start, count):
        for at in range(start, start + count):
            if self._uart_queued() == FIFO_BYTES:
                clock.block(10_000)  # until FreeRTOS's next tick
            self[UART_FIFO] = data[at]
        if self._chip in USB_BUFFER_BYTES:
            if self._usb_waiting() + count > USB_BUFFER_BYTES[self._chip]:
                clock.block(1000 if self.usb_is_read else USB_TIMEOUT_US[self._chip])
            for at in range(start, start + count):
                self.usb.add(data[at])
            self._usb_held += count
            self._usb_written_us = clock.us
        return count

    def __setitem__(self, address, byte):
        assert address == UART_FIFO and self._uart_queued() < FIFO_BYTES
        self._uart_empty_ns = max(self._uart_empty_ns, 1000 * clock.us) + BYTE_NS
        self.uart.add(byte)

    def register(self, address):
        if address == UART_STATUS[self._chip]:
            return 0xE000E000 | self._uart_queued() << 16
        if self._chip == "esp32-s3" and address == DIEPCTL2:
            return 0x00088040 | (self._usb_waiting() > 0) << 31
        assert self._chip == "esp32-c3" and address == EP1_CONF
        return (self._usb_waiting() == 0) << 1

    def _uart_queued(self):
        return max(0, self._uart_empty_ns - 1000 * clock.us + BYTE_NS - 1) // BYTE_NS

    def _usb_waiting(self):
        if self.usb_is_read and clock.us - self._usb_written_us >= 1000:
            self._usb_held = 0
        return self._usb_held


class Poll:
    def register(self, stream, events):
        self._stream = stream

    def poll(self, timeout):
        self._stream.polled = True

    def ipoll(self, timeout):
        assert timeout == 0
        return "r" if self._stream.incoming else ""


class Field:
    """Stands in for a `uctypes.struct` of one bit field."""

    def __init__(self, serial, address, layout):
        self._serial = serial
        self._address = address
        self._lsb = layout["value"] >> 17 & 31
        self._mask = (1 << (layout["value"] >> 22 & 31)) - 1

    @property
    def value(self):
        return self._serial.register(self._address) >> self._lsb & self._mask
