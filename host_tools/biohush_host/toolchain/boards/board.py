"""A board, as its TOML file describes it. docs/boards.md gives the format."""

from __future__ import annotations

import importlib
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from biohush_host.errors import InputError
from biohush_host.files.charsets import read_document
from biohush_host.job import APPS, Job
from biohush_host.toolchain.boards import pins
from biohush_host.toolchain.boards.chips import CHIPS, Chip
from biohush_host.toolchain.sources import data_path

FORMAT = 1
_RUNTIMES = ("micropython", "circuitpython")


@dataclass(frozen=True)
class Board:
    """One board: its chip, runtime, image and each app's pins."""

    path: Path
    name: str
    chip: Chip
    runtime: str
    image: str
    apps: dict[str, dict[str, Any]]
    settings: dict[str, dict[str, Any]]  # by app: defaults that differ on this board
    unsupported: dict[str, str]  # by app: why this board cannot run it

    @property
    def port(self) -> str:
        """The name of the firmware's port, and of the module here that checks wiring for it."""
        return self.chip.family if self.runtime == "micropython" else self.runtime

    @property
    def option(self) -> str:
        """What to give `--board` for this board."""
        return self.path.stem if self.path.parent == data_path("boards") else str(self.path)

    def job(self, app: str, given: Mapping[str, str] | None = None) -> Job:
        """The app with this board's defaults, overlaid with the `given` settings."""
        job = Job.create(app, {**self.settings.get(app, {}), **(given or {})})
        return replace(job, given=frozenset(given or ()))

    def wiring(self, job: Job) -> pins.Wiring:
        """What the firmware's port is given, or InputError if this board cannot run the job."""
        if reason := self.unsupported.get(job.app):
            raise InputError(f"{job.app} needs another board than {self.path.stem}: {reason}")
        if job.app not in self.apps:
            raise InputError(f"{self.path.name} has no [apps.{job.app}]: add its pins there")
        rules = importlib.import_module(f"biohush_host.toolchain.boards.{self.port}")
        try:
            wired: pins.Wiring = rules.wiring(self.apps[job.app], job)
        except ValueError as error:
            raise InputError(f"{self.path.name}: {error}") from None
        used = {pin for _, pin in self._used(job, wired)}
        if others := sorted(self._triggers.keys() - used):
            wired["hold_low"] = others
        return wired | {"chip": self.chip.name}

    def cautions(self, job: Job) -> list[str]:
        """What to tell the user about pins that the job uses and that are allowed, but risky."""
        said = []
        for role, pin in self._used(job, self.wiring(job)):
            if role != "buttons" and pin in self.chip.not_low_at_reset:
                said.append(
                    f"{role}: pin {pin} is a strapping pin, "
                    "so do not let it be held low during a reset"
                )
            if role != "trigger" and pin in self._triggers:
                said.append(
                    f"{job.app} uses pin {pin} for {role}, but that is "
                    f"{self._triggers[pin]}'s trigger pin, so it can start a stimulator: "
                    f"unplug the stimulator, or move the pin in {self.path.name}"
                )
        return said

    @property
    def _triggers(self) -> dict[int, str]:
        """The app that has each trigger pin. A stimulator may stay wired to it under any app."""
        return {table["trigger"]: app for app, table in self.apps.items() if "trigger" in table}

    def _used(self, job: Job, wired: pins.Wiring) -> list[tuple[str, int]]:
        """Every (role, pin) of the app's table that this job does not leave spare."""
        table = self.apps[job.app]
        used = {
            role: value if isinstance(value, Mapping) else wired[role]
            for role, value in table.items()
            if role in wired
        }
        return list(pins.roles(used))


def board_names() -> list[str]:
    return sorted(path.stem for path in data_path("boards").glob("*.toml"))


def load_board(name: str) -> Board:
    """`name` is one of `board_names`, or the path of a board file."""
    path = data_path("boards") / f"{name}.toml" if name in board_names() else Path(name)
    if not path.is_file():
        known = ", ".join(board_names())
        raise InputError(f"there is no board {name!r}: choose one of {known}, or give a TOML file")
    try:
        return _parse(path, tomllib.loads(read_document(path, exact=False)))
    except RecursionError:
        raise InputError(f"{path.name}: its brackets are nested too deeply: check them") from None
    except ValueError as error:
        raise InputError(f"{path.name}: {error}") from None


def _parse(path: Path, content: dict[str, Any]) -> Board:
    required = ("format", "name", "chip", "runtime", "image", "apps")
    pins.expect_keys(content, "a board file", required, ("reserved", "settings", "unsupported"))
    for key, allowed in (("format", [FORMAT]), ("chip", list(CHIPS)), ("runtime", _RUNTIMES)):
        if content[key] not in allowed:
            raise ValueError(f"{key} cannot be {content[key]!r}: give one of {list(allowed)}")
    chip, reserved = CHIPS[content["chip"]], content.get("reserved", [])
    if content["runtime"] == "circuitpython" and chip.family != "rp2":
        raise ValueError(f"the {chip.name} is supported only with runtime = 'micropython'")
    if not isinstance(reserved, list) or any(type(pin) is not int for pin in reserved):
        raise ValueError("reserved must be a list of pins")
    apps, settings = _by_app(content, "apps", dict), _by_app(content, "settings", dict)
    for app, table in apps.items():
        try:
            pins.check_pins(table, chip, reserved)
        except ValueError as error:
            raise ValueError(f"[apps.{app}] {error}") from None
    name, image = str(content["name"]), Path(str(content["image"])).name
    unsupported = _by_app(content, "unsupported", str)
    return Board(path, name, chip, content["runtime"], image, apps, settings, unsupported)


def _by_app(content: dict[str, Any], key: str, kind: type) -> dict[str, Any]:
    table: dict[str, Any] = content.get(key, {})
    pins.expect_keys(table, f"[{key}]", (), APPS)
    for app, value in table.items():
        if not isinstance(value, kind):
            raise ValueError(f"{key}.{app} must be {'a table' if kind is dict else 'text'}")
    return table
