"""Keys for an app's settings and actions, and reading them from the terminal."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from biohush.spec import Spec
from biohush_host.link.messages import ARMED, DISARM
from biohush_host.toolchain.description import QUIT as QUIT
from biohush_host.toolchain.description import SAVE, letters

_CONTROL_SEQUENCE = "\x1b"
_WINDOWS_PREFIXES = (b"\0", b"\xe0")  # an arrow or function key, whose code follows
_CTRL_C = "\x03"  # Windows gives it as a key, not a signal, while another key is being read


class KeyMap:
    """The keys for one app.

    Each setting gets a letter of its name, which steps it up; with Shift, down.

    The key for `armed` is no toggle, since a second press in haste would arm again: it disarms, and
    arms only with Shift.
    """

    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self.names = letters(spec)

    def command(self, key: str, settings: dict[str, str]) -> tuple[str, ...] | None:
        """What pressing `key` asks of a board with these settings."""
        name = self.names.get(key.lower())
        if key == SAVE:
            return ("save",)
        if name in self._spec.actions:
            return ("do", str(name))
        if name is None or name not in settings:
            return None
        if name == ARMED:
            return DISARM if key.islower() else ("set", ARMED, settings.get("arm_button", "yes"))
        setting = self._spec.setting(name)
        value = setting.stepped(setting.parse(settings[name]), 1 if key.islower() else -1)
        return ("set", name, setting.format(value))


@contextmanager
def keyboard() -> Iterator[Callable[[], str]]:
    """A function that returns the keys pressed since it was last called, without waiting."""
    if not _has_keyboard():
        yield str
    elif sys.platform == "win32":
        yield _windows_keys
    else:
        import termios
        import tty

        before = termios.tcgetattr(sys.stdin)
        try:
            tty.setcbreak(sys.stdin)
            mode = termios.tcgetattr(sys.stdin)
            mode[tty.IFLAG] &= ~termios.IXON  # or Ctrl-S would stall the recording with the screen
            termios.tcsetattr(sys.stdin, termios.TCSANOW, mode)
            yield _posix_keys
        finally:
            if sys.stdin.isatty():  # not once the terminal has hung up
                termios.tcsetattr(sys.stdin, termios.TCSAFLUSH, before)


def _has_keyboard() -> bool:
    """A job in the background has a terminal, but would be stopped for touching it."""
    if not sys.stdin or not sys.stdin.isatty():
        return False
    try:
        return sys.platform == "win32" or os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    except OSError:  # not this process's controlling terminal, so there is no job control
        return True


def _posix_keys() -> str:
    import select

    if not select.select([sys.stdin], [], [], 0)[0]:
        return ""
    try:
        typed = os.read(sys.stdin.fileno(), 64).decode(errors="ignore")
    except OSError:
        return ""
    return typed.partition(_CONTROL_SEQUENCE)[0]  # the up arrow ends in "A", which may mean "arm"


def _windows_keys() -> str:
    """`kbhit` sees the second half of an arrow key after `getch`, but not after `getwch`."""
    typed = b""
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            key = msvcrt.getch()
            if key not in _WINDOWS_PREFIXES:
                typed += key
            elif msvcrt.kbhit():  # if not, it was a letter that has the same code
                msvcrt.getch()
    return typed.decode("ascii", "ignore").replace(_CTRL_C, QUIT)
