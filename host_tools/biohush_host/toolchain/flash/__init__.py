"""Installing an app. Each port has a module here whose `install` takes a `Request`."""

from __future__ import annotations

import importlib
import json
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from biohush.store import CONFIG_FILE
from biohush_host.job import Job
from biohush_host.toolchain.boards import Board
from biohush_host.toolchain.build import Files, build
from biohush_host.toolchain.flash import radio
from biohush_host.toolchain.wifi import Wifi


@dataclass(frozen=True)
class Request:
    """What to install, and on which board.

    `given` names the settings that the user asked for: they win over ones saved on the board.
    A board that has keys keeps them in place of `wifi`'s, unless it is to have `new_keys`.
    """

    board: Board
    job: Job
    files: Files
    port: str | None
    given: Collection[str]
    say: Callable[[str], None]
    wifi: Wifi | None = None
    new_keys: bool = False

    def compare_levels(self, flashed: Mapping[str, Any]) -> None:
        """Warn if the app will see the same signal at another size than under the last config."""
        span = json.loads(self.files[CONFIG_FILE]).get("span")
        if flashed.get("app") == self.job.app and flashed.get("span") != span:
            self.say(
                "note: this front end scales the input differently from the last one, so check "
                "any threshold in counts, and train any model again"
            )


def flash(
    board: Board,
    job: Job,
    port: str | None = None,
    given: Collection[str] = (),
    say: Callable[[str], None] = print,
    wifi: Wifi | None = None,
    new_keys: bool = False,
) -> dict[str, Any]:
    """Return the `port` used, and how many `files` there are and how many were `copied`.

    With `wifi`, also return the `wifi` that the board now has, and its IP address as `host`.
    """
    request = Request(board, job, build(board, job, wifi=wifi), port, given, say, wifi, new_keys)
    installer = importlib.import_module(f"biohush_host.toolchain.flash.{board.port}")
    result: dict[str, Any] = installer.install(request)
    if job.starts_armed:
        say("the trigger is ARMED, and starts armed at every power-up and reset")
    elif "trigger" in board.wiring(job):
        say("the trigger is disarmed, and starts so after every reset: arm it when you are ready")
    if wifi:
        say("waiting for the radio")
        result["host"] = radio.await_address(result["port"], result["wifi"])
    return result
