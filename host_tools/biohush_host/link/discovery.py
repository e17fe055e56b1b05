"""Finding a board among the computer's serial ports."""

from __future__ import annotations

from serial.tools import list_ports

from biohush_host.errors import BoardError

# Raspberry Pi, Adafruit, Espressif, and the USB-to-UART bridges of ESP32 boards.
_VENDORS = {0x2E8A, 0x239A, 0x303A, 0x10C4, 0x1A86, 0x0403}


def candidates() -> dict[str, str]:
    """The ports that may be a board, each with its description."""
    ports = sorted(list_ports.comports())
    return {port.device: port.description for port in ports if port.vid in _VENDORS}


def find_port(port: str | None = None) -> str:
    """`port` if given, else the only candidate."""
    if port:
        return port
    found = candidates()
    if not found:
        raise BoardError("no board found: plug one in with a data cable, or give --port")
    if len(found) > 1:
        listed = ", ".join(f"{device} ({about})" for device, about in found.items())
        raise BoardError(f"several boards found, so pick one with --port: {listed}")
    return next(iter(found))
