"""A board, as its TOML file describes it. docs/boards.md gives the format."""

from __future__ import annotations

import importlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from biohush_host.apps import traits
from biohush_host.errors import InputError
from biohush_host.job import APPS, Job
from biohush_host.toolchain.boards import pins, radios
from biohush_host.toolchain.boards.chips import CHIPS, Chip
from biohush_host.toolchain.boards.documents import load_document
from biohush_host.toolchain.boards.front_ends import FrontEnd, default_front_end, load_front_end
from biohush_host.toolchain.boards.levels import Levels
from biohush_host.toolchain.sources import data_path

FORMAT = 1
_RUNTIMES = ("micropython", "circuitpython")
_I2S_ROLES = ("microphones", "dac")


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
    front_ends: dict[str, FrontEnd] = field(default_factory=dict)  # by app, where one is named
    regulator_mode: int | None = None  # a pin that, held high, takes the ripple off the supply
    radio: radios.Radio | None = None

    @property
    def port(self) -> str:
        """The name of the firmware's port, and of the module here that checks wiring for it."""
        return self.chip.family if self.runtime == "micropython" else self.runtime

    @property
    def option(self) -> str:
        """What to give `--board` for this board."""
        return self.path.stem if self.path.parent == data_path("boards") else str(self.path)

    def with_front_end(self, app: str, name: str | None) -> Board:
        """The same board with a front end, by name or path, in place of any that its file names."""
        if not name:
            return self
        return replace(self, front_ends=self.front_ends | {app: _suited(load_front_end(name), app)})

    def front_end(self, app: str) -> FrontEnd:
        if app in self.front_ends:
            return self.front_ends[app]
        return default_front_end(traits(app).audio, i2s="inputs" not in self.apps.get(app, ()))

    def levels(self, app: str) -> Levels | None:
        """Of a named analogue front end. With no name nothing is known, so nothing is scaled."""
        front_end = self.front_ends.get(app)
        return Levels(front_end, self.chip) if front_end and not front_end.i2s else None

    def defaults(self, app: str) -> dict[str, Any]:
        """The settings that this board and a named front end give an app."""
        named = self.front_ends[app].settings if app in self.front_ends else {}
        return {**named, **self.settings.get(app, {})}

    def job(self, app: str, given: Mapping[str, str] | None = None) -> Job:
        """The app with this board's defaults, overlaid with the `given` settings."""
        job = Job.create(app, {**self.defaults(app), **(given or {})})
        for_i2s = job.settings.get("mic_gain") or job.settings.get("mic_bass") == "on"
        if for_i2s and not self.front_end(app).i2s:
            raise InputError(
                "mic_gain and mic_bass are for I2S microphones: give their --front-end"
            )
        return replace(job, given=frozenset(given or ()))

    def wiring(self, job: Job) -> pins.Wiring:
        """What the firmware's port is given, or InputError if this board cannot run the job."""
        if reason := self.unsupported.get(job.app):
            raise InputError(f"{job.app} needs another board than {self.path.stem}: {reason}")
        if job.app not in self.apps:
            raise InputError(f"{self.path.name} has no [apps.{job.app}]: add its pins there")
        rules = importlib.import_module(f"biohush_host.toolchain.boards.{self.port}")
        try:
            wired: pins.Wiring = rules.wiring(self._table(job.app), job)
        except ValueError as error:
            raise InputError(f"{self.path.name}: {error}") from None
        used = {pin for _, pin in self._used(job, wired)}
        if others := sorted(self._triggers.keys() - used):
            wired["hold_low"] = others
        if self.regulator_mode is not None:
            wired["regulator_mode"] = self.regulator_mode
        return wired | {"chip": self.chip.name}

    def wifi(self) -> dict[str, Any]:
        """What the firmware's radio is given, or InputError if this board cannot use Wi-Fi."""
        if self.runtime != "micropython":
            raise InputError("Wi-Fi needs MicroPython: choose another --board, or leave out --wifi")
        if obstacle := radios.obstacle(self.radio, self.chip):
            raise InputError(f"the {self.name} {obstacle}")
        pin = self.radio and self.radio.usb_power
        return {} if pin is None else {"usb_power": pin}

    def cautions(self, job: Job) -> list[str]:
        """What to tell the user about pins and front ends that are allowed, but risky."""
        said, front_end, wired = [], self.front_end(job.app), self.wiring(job)
        if job.app in front_end.cautions:
            said.append(f"{front_end.name}: {front_end.cautions[job.app]}")
        unnamed = job.app not in self.front_ends and "trigger" in wired
        if unnamed and Levels(front_end, self.chip).network.shunt:
            said.append(
                "behind a divider, the trigger cannot see a loose electrode at the upper rail: "
                "give --front-end"
            )
        for role, pin in self._used(job, wired):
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

    def _table(self, app: str) -> dict[str, Any]:
        """The app's pins, less those for the kind of front end that it does not have."""
        table, front_end = self.apps[app], self.front_end(app)
        if not front_end.i2s:
            if "inputs" not in table and "microphones" in table:
                raise ValueError(
                    f"it has no ADC pins for the {front_end.name}: use I2S microphones"
                )
            return {role: pins for role, pins in table.items() if role not in _I2S_ROLES}
        if self.runtime != "micropython":
            raise ValueError("I2S microphones need MicroPython: choose another --board")
        if "microphones" not in table:
            raise ValueError(
                f"add the microphones' pins to [apps.{app}], "
                "as in microphones = { sck = 18, ws = 19, data_in = 20 }"
            )
        return {role: pins for role, pins in table.items() if role != "inputs"}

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
    return load_document("board", name, data_path("boards"), _parse)


def _suited(front_end: FrontEnd, app: str) -> FrontEnd:
    if front_end.hears != traits(app).audio:
        raise InputError(
            f"the {front_end.name} senses {front_end.senses}, which {app} does not use: "
            "choose another front end"
        )
    return front_end


def _parse(path: Path, content: dict[str, Any]) -> Board:
    required = ("format", "name", "chip", "runtime", "image", "apps")
    optional = ("reserved", "regulator_mode", "radio", "settings", "unsupported")
    pins.expect_keys(content, "a board file", required, optional)
    for key, allowed in (("format", [FORMAT]), ("chip", list(CHIPS)), ("runtime", _RUNTIMES)):
        if content[key] not in allowed:
            raise ValueError(f"{key} cannot be {content[key]!r}: give one of {list(allowed)}")
    chip, reserved = CHIPS[content["chip"]], content.get("reserved", [])
    if content["runtime"] == "circuitpython" and chip.name != "rp2040":
        raise ValueError(f"the {chip.name} is supported only with runtime = 'micropython'")
    if not isinstance(reserved, list) or any(type(pin) is not int for pin in reserved):
        raise ValueError("reserved must be a list of pins")
    regulator_mode = content.get("regulator_mode")
    if regulator_mode is not None and not (
        chip.family == "rp2" and type(regulator_mode) is int and regulator_mode in reserved
    ):
        raise ValueError("regulator_mode must be one of an RP2 chip's reserved pins")
    apps, settings = _by_app(content, "apps", dict), _by_app(content, "settings", dict)
    front_ends = {}
    for app, table in apps.items():
        try:
            if "front_end" in table:
                named = load_front_end(str(table.pop("front_end")), path.parent)
                front_ends[app] = _suited(named, app)
            pins.check_pins(table, chip, reserved)
        except ValueError as error:
            raise ValueError(f"[apps.{app}] {error}") from None
    name, image = str(content["name"]), Path(str(content["image"])).name
    unsupported = _by_app(content, "unsupported", str)
    return Board(
        path,
        name,
        chip,
        content["runtime"],
        image,
        apps,
        settings,
        unsupported,
        front_ends,
        regulator_mode,
        radios.parse(content.get("radio"), image),
    )


def _by_app(content: dict[str, Any], key: str, kind: type) -> dict[str, Any]:
    table: dict[str, Any] = content.get(key, {})
    pins.expect_keys(table, f"[{key}]", (), APPS)
    for app, value in table.items():
        if not isinstance(value, kind):
            raise ValueError(f"{key}.{app} must be {'a table' if kind is dict else 'text'}")
    return table
