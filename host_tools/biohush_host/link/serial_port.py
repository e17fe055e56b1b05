"""Opening and closing a serial port without resetting the board.

An ESP32 board, or the chip's own USB port, holds the chip in reset while RTS is on and DTR is off.
So DTR is always raised first and lowered last. Left to itself, Windows lowers DTR first on closing,
and its CP210x driver raises the two apart at the first opening.
"""

from __future__ import annotations

import contextlib
import errno
import sys
import time

import serial

from biohush_host.errors import BoardError
from biohush_host.link.address import require_cable
from biohush_host.link.discovery import SILICON_LABS, candidates, port_name, vendor

BAUD = 115_200
_WRITE_S = 5  # a board's own USB port takes no data unless its program reads them
_RELEASE_S = 0.5  # a driver may hold a port for a moment after it has been closed
_DRAIN_S = 0.5
_POLL_S = 0.01
_WINDOWS_BUFFER_BYTES = 1 << 18  # pyserial's 4 kB holds under 0.1 s of an audio stream


def open_serial(port: str, timeout_s: float) -> serial.Serial:
    """Open a device or a pyserial URL for this program alone. `timeout_s` is that of a read."""
    require_cable(port)
    port = port_name(port)
    deadline = time.monotonic() + _RELEASE_S
    while True:
        try:
            return _open(port, timeout_s)
        except (OSError, ValueError) as error:
            if not _is_busy(error) or time.monotonic() > deadline:
                raise BoardError(f"cannot open {port}: {_explain(port, error)}") from error
        time.sleep(_POLL_S)


def _open(port: str, timeout_s: float) -> serial.Serial:
    line = serial.serial_for_url(
        port, BAUD, timeout=timeout_s, write_timeout=_WRITE_S, exclusive=True, do_not_open=True
    )
    windows_device = sys.platform == "win32" and "://" not in port
    if windows_device and vendor(port) == SILICON_LABS:
        line.dtr = line.rts = False
        line.open()
        line.dtr = True
        line.rts = True
    else:
        line.open()
    if windows_device:
        line.set_buffer_size(_WINDOWS_BUFFER_BYTES)
    return line


def close_serial(line: serial.Serial) -> None:
    """Let go of a port, even one that is unplugged or whose board has stopped reading."""
    if line.is_open and "://" not in line.port:
        with contextlib.suppress(OSError):
            _drain(line)
        with contextlib.suppress(OSError):
            line.rts = False
            line.dtr = False
    with contextlib.suppress(OSError):
        line.close()


def _drain(line: serial.Serial) -> None:
    """Drop what the board will not take: Linux would wait 30 s to deliver it."""
    deadline = time.monotonic() + _DRAIN_S
    while line.out_waiting:
        if time.monotonic() > deadline:
            line.reset_output_buffer()
            return
        time.sleep(_POLL_S)


def _is_busy(error: Exception) -> bool:
    """On Windows pyserial gives no error number, only text that names the exception."""
    number = getattr(error, "errno", None)
    return number in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error)


def _explain(port: str, error: Exception) -> str:
    """The cause of a failure to open, and its remedy."""
    number, text = getattr(error, "errno", None), str(error)
    if _is_busy(error):
        return "another program is using it, so close Thonny, mpremote or the other biohush"
    if number == errno.EACCES:
        return (
            "you lack permission, so run `sudo usermod -aG dialout $USER` "
            "(on Arch Linux the group is uucp), then log out and in"
        )
    if number == errno.ENOENT or "FileNotFoundError" in text:
        boards = " or ".join(candidates())
        remedy = f"give --port {boards}" if boards else "check the cable and --port"
        return f"there is no such port, so {remedy}"
    if "://" in port:
        return f"is `biohush emulate` running? Check --port ({error})"
    return f"check --port ({error})"
