"""Where the chips of the family differ. Register names are those of ESP-IDF's headers."""


class Chip:
    """The facts about one chip of the ESP32 family.

    `usb_busy` is (register, bit, its value while a packet waits for the host), or None.
    """

    def __init__(
        self, cpu_hz: int, uart_status: int, usb_busy: "tuple[int, int, int] | None"
    ) -> None:
        self.cpu_hz = cpu_hz
        self.uart_status = uart_status
        self.usb_busy = usb_busy


CHIPS = {
    "esp32": Chip(240_000_000, 0x3FF4001C, None),
    "esp32-s3": Chip(240_000_000, 0x6000001C, (0x60080940, 31, 1)),  # USB_DIEPCTL2, EPENA
    "esp32-c3": Chip(160_000_000, 0x6000001C, (0x60043004, 1, 0)),  # EP1_CONF, IN_EP_DATA_FREE
}
