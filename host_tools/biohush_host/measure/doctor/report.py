"""Checks, and a report of them that is safe to paste in public."""

from __future__ import annotations

import contextlib
import getpass
import platform
import re
import textwrap
from collections.abc import Iterable

from biohush_host.apps.checks import Check

_WIDTH = 100
_MARK_WIDTH = 6
_INDENT = 20
# Other ports' names may hold a serial number, a host or, for Bluetooth, somebody's name.
_ANONYMOUS_PORT = re.compile(r"COM\d+|/dev/tty(ACM|USB)\d+|socket://127\.0\.0\.1:\d+")
_PATH = re.compile(r"""(['"])[^'"]*[/\\][^'"]*\1|(?<!\w)(?:\w+://|[A-Za-z]:\\|~?/)[^\s,)]+""")


def public_port(port: str) -> str:
    return port if _ANONYMOUS_PORT.fullmatch(port) else "the port"


def public(message: object, port: str) -> str:
    """A message from elsewhere, such as an error's, without paths or this user's or host's name."""
    names = [platform.node()]
    with contextlib.suppress(OSError, KeyError, ImportError):
        names.append(getpass.getuser())

    def clean(text: str) -> str:
        for name in filter(None, names):
            text = re.sub(rf"\b{re.escape(name)}\b", "…", text)
        return _PATH.sub("…", text)

    return public_port(port).join(map(clean, str(message).split(port)))


def as_json(checks: Iterable[Check]) -> dict[str, object]:
    return {"checks": [{"name": c.name, "passed": c.passed, "detail": c.detail} for c in checks]}


def as_text(check: Check) -> str:
    mark = "FAIL" if not check.passed else "ok" if check.judged else "note"
    return textwrap.fill(
        check.detail,
        _WIDTH,
        initial_indent=f"{mark:{_MARK_WIDTH}}{check.name}  ".ljust(_INDENT),
        subsequent_indent=" " * _INDENT,
        break_on_hyphens=False,
    )


def summary(checks: Iterable[Check]) -> str:
    failed = [check.name for check in checks if not check.passed]
    return f"Failed: {', '.join(failed)}. Start with the first." if failed else "Nothing failed."
