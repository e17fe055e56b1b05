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


@dataclass(frozen=True)
class Request:
    """What to install, and on which board.

    `given` names the settings that the user asked for: they win over ones saved on the board.
    """

    board: Board
    job: Job
    files: Files
    port: str | None
    given: Collection[str]
    say: Callable[[str], None]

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
) -> dict[str, Any]:
    """Return the `port` used, and how many `files` there are and how many were `copied`."""
    request = Request(board, job, build(board, job), port, given, say)
    installer = importlib.import_module(f"biohush_host.toolchain.flash.{board.port}")
    result: dict[str, Any] = installer.install(request)
    if job.starts_armed:
        say("the trigger is ARMED, and starts armed at every power-up and reset")
    elif "trigger" in board.wiring(job):
        say("the trigger is disarmed, and starts so after every reset: arm it when you are ready")
    return result
