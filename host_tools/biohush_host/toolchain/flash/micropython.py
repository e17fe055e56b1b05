"""Copying an app to a board that runs MicroPython, leaving its owner's files alone."""

from __future__ import annotations

import itertools
import json
from collections.abc import Collection
from typing import Any

from biohush.saved import FILE as SAVED_FILE
from biohush.saved import FORMAT as SAVED_FORMAT
from biohush.store import CONFIG_FILE
from biohush_host.toolchain.flash import Request, radio
from biohush_host.toolchain.flash.repl import Repl, open_repl, reconnect
from biohush_host.toolchain.wifi import ACCESS_FILE, succeed

_STARTER = "main.py"


def install_on(port: str, request: Request) -> dict[str, Any]:
    """Copy what differs, verify it, start the app, and check that it answers."""
    with open_repl(port, say=request.say) as repl:
        repl.identify().require(request.board, port)
        if request.wifi:
            radio.require(repl, request.board, port)
        elif "wifi" in repl.config:
            request.say("note: the radio is now off: flash with --wifi to have it on again")
        stored = repl.read(ACCESS_FILE)
        wifi = succeed(stored, request.wifi, request.new_keys, request.say)
        files = request.files | ({ACCESS_FILE: wifi.stored()} if wifi else {})
        request.say(f"checking which of {len(files)} files the board has")
        stale = repl.stale(files)
        request.compare_levels(repl.config)
        _set_aside(repl, request, stale)
        # The configuration goes first and comes back last, so a half-flashed board never starts.
        changed = {path: files[path] for path in stale if path != CONFIG_FILE}
        if changed:
            repl.run(f"digest({CONFIG_FILE!r}) and os.remove({CONFIG_FILE!r})")
        if stale:
            changed[CONFIG_FILE] = files[CONFIG_FILE]
            repl.copy(changed, request.say)
        if stored and ACCESS_FILE in changed:
            radio.overwrite_old_versions(repl)
        saved_path = SAVED_FILE % request.job.app
        if saved := without_given(repl.read(saved_path), request.given):
            repl.copy({saved_path + ".new": saved}, lambda _: None)
            repl.rename(saved_path + ".new", saved_path)
        repl.config = {}  # that app is gone, and this one is to start as it was flashed
    request.say(f"starting {request.job.app}")
    with reconnect(port) as connection:
        if warning := connection.hello().warning.strip():
            request.say(warning if warning.startswith("note:") else f"warning: {warning}")
    result = {"port": port, "files": len(files), "copied": len(changed)}
    return result | ({"wifi": wifi} if request.wifi else {})


def without_given(saved: bytes | None, given: Collection[str]) -> bytes | None:
    """A board's saved settings less the `given` ones, or None if the file need not change."""
    try:
        content = json.loads(saved or b"")
        kept = {name: text for name, text in content["settings"].items() if name not in given}
        if content["format"] != SAVED_FORMAT or kept == content["settings"]:
            return None
    except (ValueError, KeyError, TypeError, AttributeError):
        return None
    return json.dumps(content | {"settings": kept}).encode()


def _set_aside(repl: Repl, request: Request, stale: list[str]) -> None:
    """Rename a main.py that is not ours, and any source that would be imported before ours."""
    rivals = [path.removesuffix(".mpy") + ".py" for path in request.files if path.endswith(".mpy")]
    rivals += [_STARTER] if _STARTER in stale else []
    for path, digest in repl.digests(rivals).items():
        if digest:
            names = (f"{path}.bak{number or ''}" for number in itertools.count())
            spare = next(name for name in names if not repl.digests([name])[name])
            repl.rename(path, spare)
            request.say(f"kept your {path} as {spare}")
