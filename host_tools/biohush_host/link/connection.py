"""A conversation with a running board."""

from __future__ import annotations

import contextlib
import random
import re
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

from biohush_host.errors import BoardError, InputError, remedy
from biohush_host.link.address import page_address
from biohush_host.link.decoder import Decoder
from biohush_host.link.messages import Message, Reply, TextLine, encode_command
from biohush_host.link.radio_port import RadioPort
from biohush_host.link.serial_port import BAUD, close_serial, open_serial

__all__ = ["BAUD", "BoardInfo", "CommandError", "Connection"]

_READ_S = 0.02
_QUIET_S = 1.0  # with no byte for this long, a half-received frame will not be finished
_ATTEMPTS = 3
_REPLY_S = 2.0
_RADIO_REPLY_S = 5.0  # a lost packet takes a second or two to be sent again
_EMULATED_REPLY_S = 100.0  # an emulated board may take most of a minute just to boot

# Given messages as they arrive, and the number of frames that were lost among them.
Tap = Callable[[list[Message], int], None]


class CommandError(InputError):
    """The board understood a command and refused it."""


@dataclass(frozen=True)
class BoardInfo:
    """The replies to `hello` and `get`.

    `settings` are text, and `labels` has the tables that events index. `latest` has the kind, time
    and value of the last event of each kind. It is None from firmware that does not keep them.
    """

    version: str
    app: str
    rate_hz: int
    block: int
    inputs: list[str]
    delay: int
    thumb: bool
    settings: dict[str, str]
    labels: dict[str, list[str]]
    warning: str = ""  # why the board did not start with its saved settings
    latest: Sequence[Sequence[int]] | None = None
    front_end: str = ""  # the name of its file; released firmware names none
    counts_per_mv: int = 0  # of the inputs, or 0 if the front end's gain is not known
    heap_to_grow: int = 0  # bytes that an ESP32's heap can still take from ESP-IDF


class Connection:
    """An open link to a board.

    `port` is a device name, a pyserial URL such as the one `biohush emulate` prints, or the address
    of a board's page. The attribute `port` does not show that address's key.
    """

    def __init__(self, port: str) -> None:
        address = page_address(port)
        self.port = address or port
        self.decoder = Decoder()
        self.tap: Tap | None = None
        emulated = address.is_emulated if address else "://" in port
        self.reply_s = _EMULATED_REPLY_S if emulated else _RADIO_REPLY_S if address else _REPLY_S
        self._held: list[Message] = []
        self._heard_at = time.monotonic()
        self._number = random.randrange(1, 9000)  # not that of the last program's last command
        self._serial = (
            RadioPort(address, _READ_S, self.reply_s) if address else open_serial(port, _READ_S)
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Ask the board to go back to what it sent at power-up, and let go of the port."""
        if isinstance(self._serial, RadioPort):
            self._serial.close()
            return
        with contextlib.suppress(BoardError):
            self._write(encode_command(0, "stream"))
        close_serial(self._serial)

    def read(self) -> list[Message]:
        """The messages so far, in order, waiting about 20 ms. Raises BoardError once unplugged."""
        messages, self._held = self._held, []
        return messages or self._receive()

    def command(self, verb: str, *arguments: str) -> Reply:
        """Send a command until it is answered. All messages, the reply too, are kept for `read`."""
        line = self._numbered(verb, *arguments)
        for _ in range(_ATTEMPTS):
            self._write(line)
            if reply := self._await_reply(line):
                if "error" in reply.content:
                    raise CommandError(str(reply.content["error"]))
                return reply
        raise BoardError(f"{self.port} does not answer: reset the board, or flash it")

    def send(self, verb: str, *arguments: str) -> int:
        """Send a command once, without waiting, and return the number that its reply will have."""
        self._write(self._numbered(verb, *arguments))
        return self._number

    def hello(self) -> BoardInfo:
        content = self.command("hello").content | self.command("get").content
        return BoardInfo(**{it: content[it] for it in BoardInfo.__annotations__ if it in content})

    def _numbered(self, verb: str, *arguments: str) -> bytes:
        self._number = self._number % 9999 + 1
        return encode_command(self._number, verb, *arguments)

    def _await_reply(self, line: bytes) -> Reply | None:
        deadline = time.monotonic() + self.reply_s
        while time.monotonic() < deadline:
            for message in (messages := self._receive()):
                if isinstance(message, TextLine) and line.decode().strip() in message.text:
                    raise self._stopped()  # only Python's prompt echoes
                self._held.append(message)
            for message in messages:
                if isinstance(message, Reply) and message.content.get("id") == self._number:
                    return message
        return None

    def _stopped(self) -> BoardError:
        said = [message.text for message in self._held if isinstance(message, TextLine)]
        errors = [text for text in said if re.match(r"\w*(Error|Exception)\b", text)]
        cause = f" ({errors[-1]})" if errors else ""
        advice = remedy(cause, "reset the board, or flash it")
        return BoardError(f"no app runs on {self.port}{cause}: {advice}")

    def _receive(self) -> list[Message]:
        try:
            data = self._serial.read(1 << 16)
        except OSError as error:
            raise BoardError(f"lost {self.port}: {error}") from None
        messages, missing = [], self.decoder.missing
        if data:
            self._heard_at = time.monotonic()
            messages = self.decoder.feed(data)
        elif time.monotonic() - self._heard_at > _QUIET_S:
            messages = self.decoder.flush()
        if isinstance(self._serial, RadioPort):
            messages += map(TextLine, self._serial.notes())
        if self.tap:
            self.tap(messages, self.decoder.missing - missing)
        return messages

    def _write(self, line: bytes) -> None:
        try:
            self._serial.write(line)
        except OSError as error:
            raise BoardError(f"lost {self.port}: {error}") from None
