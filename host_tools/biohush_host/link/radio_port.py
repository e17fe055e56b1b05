"""A board's WebSocket, read and written like its serial port."""

from __future__ import annotations

import json
import logging
import socket
import threading
from contextlib import ExitStack, suppress
from http import HTTPStatus

from websockets import ConnectionClosed, InvalidStatus, Origin, WebSocketException
from websockets.sync.client import ClientConnection, connect

from biohush_host.errors import BiohushError, BoardError, InputError
from biohush_host.link.address import PageAddress

_TAKEN_OVER = 4001  # the code with which a board closes
_REACH_S = 5.0
_CLOSE_S = 0.5
_MOST_UNREAD_BYTES = 8 << 20  # minutes of sound; what comes after that shows as a gap
_ON_USB_POWER = "it is on USB power, so it is not isolated: use a battery, or a USB isolator"


class Ousted(BiohushError):
    """Another viewer has the board. This is no BoardError, after which one would try again."""


class RadioPort:
    """The link to the board at `address`, which has `patience_s` to accept it.

    The board sends only as much as it has credit for, and drops a viewer that gives none. So a
    thread takes each message and gives credit for it, whatever the caller is doing.
    """

    def __init__(self, address: PageAddress, read_s: float, patience_s: float) -> None:
        self._address, self._read_s = address, read_s
        self._unread = bytearray()
        self._notes: list[str] = []
        self._on_usb_power = False
        self._lock = threading.Lock()
        self._open = ExitStack()
        self._socket = self._connect(patience_s)
        self._thread = threading.Thread(target=self._listen, name="biohush radio", daemon=True)
        self._thread.start()

    def read(self, size: int) -> bytes:
        """Up to `size` bytes, after a short wait for them. Once the link has ended, it raises."""
        if len(self._unread) < size:
            self._thread.join(self._read_s)
        if not self._thread.is_alive() and not self._unread:
            raise self._ending()
        with self._lock:
            data = bytes(self._unread[:size])
            del self._unread[:size]
        return data

    def write(self, line: bytes) -> None:
        """A line for a link that has ended is lost, and `read` will say why."""
        with suppress(ConnectionClosed):
            self._socket.send(line, text=True)

    def notes(self) -> list[str]:
        """What the board has said of itself since the last call, for the user to read."""
        with self._lock:
            notes, self._notes = self._notes, []
        return notes

    def close(self) -> None:
        self._open.close()

    def _connect(self, patience_s: float) -> ClientConnection:
        """No error is chained, nor anything logged, as the library's texts can hold the key."""
        address = self._address
        try:
            # With a socket of our own, the library uses no proxy and follows no redirection.
            line = socket.create_connection((address.host, address.port), _REACH_S)
            line.settimeout(None)
            opening = connect(
                f"ws{address.removeprefix('http')}link?key={address.key}",
                sock=line,
                origin=Origin(address.removesuffix("/")),
                compression=None,
                user_agent_header=None,
                open_timeout=patience_s,
                ping_interval=None,
                close_timeout=_CLOSE_S,
                logger=logging.Logger(__name__, logging.CRITICAL),
            )
            return self._open.enter_context(opening)
        except InvalidStatus as error:
            raise _refusal(address, error.response.status_code) from None
        except OSError as error:
            raise _unreachable(address, error.strerror or "no answer") from None
        except (WebSocketException, ValueError):
            raise _unreachable(address, "it does not answer as a board does") from None

    def _listen(self) -> None:
        received = 0
        with suppress(ConnectionClosed):
            for message in self._socket:
                if isinstance(message, str):
                    self._heed(message)
                    continue
                with self._lock:
                    if len(self._unread) < _MOST_UNREAD_BYTES:
                        self._unread += message
                received = (received + len(message)) % 2**16
                with suppress(ConnectionClosed):  # its last messages are still to be read
                    self._socket.send(received.to_bytes(2, "little"))

    def _heed(self, message: str) -> None:
        with suppress(ValueError, LookupError, TypeError), self._lock:
            was, self._on_usb_power = self._on_usb_power, json.loads(message)["usb_power"]
            if self._on_usb_power and not was:
                self._notes.append(_ON_USB_POWER)

    def _ending(self) -> BiohushError:
        if self._socket.close_code == _TAKEN_OVER:
            return Ousted(
                f"another viewer has taken over {self._address}, which serves one at a time: "
                "close that one, and start again"
            )
        return BoardError(f"lost {self._address}: check that the board is on, and in range")


def _refusal(address: PageAddress, status: int) -> BiohushError:
    if status == HTTPStatus.FORBIDDEN:
        return InputError(
            f"{address} refuses that key, or that name for it: give the address exactly as "
            "flash last printed it"
        )
    return _unreachable(address, f"it answers HTTP {status}")


def _unreachable(address: PageAddress, cause: str) -> BoardError:
    remedy = (
        "check that `biohush emulate` is running, and the address that it printed"
        if address.is_emulated
        else "check that the board is on, and that this computer is on its Wi-Fi network"
    )
    return BoardError(f"cannot reach {address} ({cause}): {remedy}")
