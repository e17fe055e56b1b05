"""Finding a board among the computer's serial ports."""

from __future__ import annotations

import os
import re

from serial.tools import list_ports

from biohush_host.errors import BoardError

# USB vendor IDs
ESPRESSIF = 0x303A
SILICON_LABS = 0x10C4
# The others are Raspberry Pi, Adafruit, and two more makers of ESP32 boards' USB-to-UART bridges.
_VENDORS = {ESPRESSIF, SILICON_LABS, 0x2E8A, 0x239A, 0x1A86, 0x0403}

_COM_PORT = re.compile(r"(?:[\\/]{2}\.[\\/])?(COM\d+):?", re.IGNORECASE)


def port_name(port: str) -> str:
    r"""A port as the system lists it: Windows also takes com12, COM12: and \\.\COM12 for COM12."""
    found = _COM_PORT.fullmatch(port)
    return found[1].upper() if found else port


def candidates() -> dict[str, str]:
    """The ports that may be a board, each with its description."""
    ports = sorted(list_ports.comports())
    return {port.device: port.description for port in ports if port.vid in _VENDORS}


def vendor(port: str) -> int | None:
    """The USB vendor ID of the device at `port`, if it has one."""
    names = (port_name(port), os.path.realpath(port) if port.startswith("/") else port)
    return next((found.vid for found in list_ports.comports() if found.device in names), None)


def find_port(port: str | None = None) -> str:
    """`port` if given, else the only candidate."""
    if port:
        return port_name(port)
    found = candidates()
    if not found:
        raise BoardError("no board found: plug one in with a data cable, or give --port")
    if len(found) > 1:
        listed = ", ".join(f"{device} ({about})" for device, about in found.items())
        raise BoardError(f"several boards found, so pick one with --port: {listed}")
    return next(iter(found))
