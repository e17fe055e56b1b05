"""A board's raw REPL and its files, through mpremote."""

from __future__ import annotations

import ast
import base64
import contextlib
import hashlib
import io
import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport
from serial import SerialTimeoutException

from biohush.store import CONFIG_FILE
from biohush_host.errors import BoardError
from biohush_host.link import Connection
from biohush_host.link.serial_port import close_serial, open_serial
from biohush_host.toolchain.flash.identity import Identity

_PATIENCE_S = 120  # for one statement: an emulated board is slow
# The wait at each try to reach the raw REPL. A board that is still booting misses a Ctrl-C.
_ENTRY_S = (10, 10)
_EMULATED_ENTRY_S = (10, 30, _PATIENCE_S)
_BOOTING_REPLY_S = 7  # for each of three tries. CircuitPython can take 8 s to start an app
_CHUNK_BYTES = 3072
_BATCH = 20  # files asked about at once
_LEAVE = b"\x03\r\x02"  # stop, and leave the raw REPL
_SOFT_RESET = b"\x04"
_GARBLED = "bytes were lost on the way to or from the board: check the cable and try again"
_DISARMED = (
    "the board was reset: its trigger is disarmed, and settings that were not saved are gone"
)

# Any Python board can run this, so that one that lacks hashlib can still say what it is.
_HELPERS = """
import os, sys
try:
    import binascii, hashlib
except ImportError:
    pass
piece = memoryview(bytearray(1024))  # the heap may have no gap for a whole file
def digest(path):
    try:
        with open(path, "rb") as file:
            total = hashlib.sha256()
            while True:
                count = file.readinto(piece)
                if not count:
                    return total.digest()
                total.update(piece[:count])
    except OSError:
        return None
def say(text):  # the ESP32-C3's own USB can stall on a write that fills a packet of 64 bytes
    for at in range(0, len(text), 60):
        print(text[at : at + 60], end="")
def show(path):
    with open(path) as file:
        while text := file.read(240):
            say(text)
def make_folders(paths):
    for path in paths:
        try:
            os.mkdir(path)
        except OSError:
            pass
"""


class NoRepl(BoardError):
    """The port opened, but nothing on it behaves like MicroPython."""


class _Transport(SerialTransport):
    """mpremote's transport, on a port of our opening: its own has no time limit on a write."""

    def __init__(self, port: str) -> None:
        super().__init__("loop://")
        self.serial = open_serial(port, _PATIENCE_S)
        self._port = port
        self._step_s = _ENTRY_S[0]

    def enter_raw_repl(self, soft_reset: bool = True) -> None:
        """Interrupt the board. The soft reset does not run main.py."""
        for step_s in _EMULATED_ENTRY_S if "://" in self._port else _ENTRY_S:
            self._step_s = step_s
            with (
                contextlib.suppress(TransportError, SerialTimeoutException),
                contextlib.redirect_stdout(io.StringIO()),
            ):
                super().enter_raw_repl(soft_reset, timeout_overall=self._step_s)
                return
        raise NoRepl(
            f"no MicroPython answers on {self._port}: start the board's bootloader and flash again"
        )

    def read_until(self, least: int, ending: bytes, **limits: Any) -> bytes:
        return bytes(super().read_until(least, ending, **{"timeout": self._step_s} | limits))


class Repl:
    """A board at its raw REPL. `transport` is mpremote's.

    `config` is the flashed app's, or empty if there is none that can be read.
    """

    def __init__(self, transport: Any) -> None:
        self.transport = transport
        self.run(_HELPERS)
        self.config: dict[str, Any] = {}

    def run(self, source: str) -> str:
        printed, error = self.transport.exec_raw(source, timeout=_PATIENCE_S)
        if error:
            cause = error.decode(errors="replace").strip().splitlines()[-1]
            full = ": delete some of its files" if cause.endswith((" 28", "ENOSPC")) else ""
            raise BoardError(f"the board refused ({cause}){full}")
        return str(printed.decode())

    def value(self, expression: str) -> Any:
        try:
            return ast.literal_eval(self.run(f"say(repr({expression}))"))
        except (SyntaxError, ValueError):
            raise BoardError(_GARBLED) from None

    def identify(self) -> Identity:
        """Ask for the chip, the runtime and its version. Nothing on the board is changed."""
        return Identity(
            *self.value(
                "(sys.implementation.name, tuple(sys.implementation.version)[:3],"
                " os.uname().machine, getattr(sys.implementation, '_mpy', 0))"
            )
        )

    def arch(self) -> str:
        """The board's CPU, as mpy-cross names it, once it is known to run what biohush needs."""
        identity = self.identify()
        fault = identity.runtime_fault()
        if fault or not identity.arch:
            raise BoardError(
                f"the board has {identity}, and {fault or 'this needs MicroPython'}: "
                "`biohush flash` says how to install it"
            )
        return identity.arch

    def digests(self, paths: Iterable[str]) -> dict[str, bytes | None]:
        """Each file's SHA-256, or None where there is no such file."""
        return self.of_each("digest", paths)

    def of_each(self, function: str, paths: Iterable[str]) -> dict[str, Any]:
        """What a function on the board gives for each file.

        They go in batches: many answers, strewn over the heap, would leave no gap for their text.
        """
        asked = list(paths)
        held: dict[str, Any] = {}
        for at in range(0, len(asked), _BATCH):
            batch = asked[at : at + _BATCH]
            held |= dict(self.value(f"[(path, {function}(path)) for path in {batch!r}]"))
        if set(held) != set(asked):
            raise BoardError(_GARBLED)
        return held

    def stale(self, files: Mapping[str, bytes]) -> list[str]:
        """Which of `files` the board lacks, or holds with other contents."""
        held = self.digests(files)
        return [path for path, data in files.items() if held[path] != hashlib.sha256(data).digest()]

    def read(self, path: str) -> bytes | None:
        content: bytes | None = self.value(f"digest({path!r}) and open({path!r}, 'rb').read()")
        return content

    def read_config(self) -> dict[str, Any]:
        """It is read in pieces, since the heap may have no gap for a speech model."""
        with contextlib.suppress(BoardError, ValueError, TypeError):
            return dict(json.loads(self.run(f"show({CONFIG_FILE!r})")))
        return {}

    def rename(self, old: str, new: str) -> None:
        self.run(f"os.rename({old!r}, {new!r})")

    def copy(self, files: Mapping[str, bytes], say: Callable[[str], None]) -> None:
        """Write the files in order, and check what the board reads back."""
        folders = {path[:at] for path in files for at, char in enumerate(path) if char == "/"}
        self.run(f"make_folders({sorted(folders)!r})")
        for number, (path, content) in enumerate(files.items(), 1):
            say(f"copying {number}/{len(files)} {path}")
            statements = [f"file = open({path!r}, 'wb')"]
            for start in range(0, len(content), _CHUNK_BYTES):
                if start:
                    self.run("\n".join(statements))
                    statements = []
                text = base64.b64encode(content[start : start + _CHUNK_BYTES])
                statements.append(f"file.write(binascii.a2b_base64({text!r}))")
            self.run("\n".join([*statements, "file.close()"]))
        if wrong := self.stale(files):
            raise BoardError(f"{wrong[0]} did not arrive whole: check the cable and flash again")


@contextlib.contextmanager
def open_repl(
    port: str, restart: bool = True, say: Callable[[str], None] = lambda _: None
) -> Iterator[Repl]:
    """Interrupt whatever the board runs. Afterwards it starts again, as from power-up.

    An app with a trigger starts disarmed, however it was flashed, and the user is told. Without
    `restart` the board is left at its ordinary prompt.
    """
    transport = _Transport(port)
    try:
        say(f"looking for MicroPython on {port}")
        transport.enter_raw_repl()
        repl = Repl(transport)
        repl.config = repl.read_config()
        try:
            yield repl
        finally:
            with contextlib.suppress(OSError, BoardError):
                transport.serial.write(_restarting(repl) if restart else _LEAVE)
    except (TransportError, OSError) as error:
        raise BoardError(f"lost {port} ({error}): check the cable and try again") from None
    finally:
        close_serial(transport.serial)


def reconnect(port: str) -> Connection:
    """Open a board that has just been reset, and allow for the time that its app takes to start."""
    connection = Connection(port)
    connection.reply_s = max(connection.reply_s, _BOOTING_REPLY_S)
    return connection


def starting(live: Mapping[str, str]) -> bytes:
    """What to type at the prompt to start the flashed app, with `live` over its own settings."""
    return f"from biohush.start import main; main({dict(live)!a})\r".encode()


def _restarting(repl: Repl) -> bytes:
    """A config that lacks `start_armed` is from a release whose boards start armed."""
    config = repl.config
    if "start_armed" not in config and "armed" not in config.get("settings", ()):
        return _LEAVE + _SOFT_RESET
    if config.get("version") == "1.0.0":
        notice = "the board is left stopped, as its firmware would start armed: flash it again"
        print(notice, file=sys.stderr)
        return _LEAVE
    print(_DISARMED, file=sys.stderr)
    if config.get("start_armed") is False:
        return _LEAVE + _SOFT_RESET
    repl.transport.enter_raw_repl()  # a soft reset that does not run main.py
    return _LEAVE + starting({"armed": "no"})


def identify(port: str) -> Identity:
    """The chip, runtime and version of the board at `port`, whose program then starts again."""
    with open_repl(port) as repl:
        return repl.identify()
