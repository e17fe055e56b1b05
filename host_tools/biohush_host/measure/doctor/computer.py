"""Checks of the computer: its software, its stock images and its way to the board."""

from __future__ import annotations

import contextlib
import os
import platform
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement

from biohush import __version__
from biohush_host.apps.checks import Check, failure, note, verdict
from biohush_host.link import candidates
from biohush_host.measure.doctor.report import public_port
from biohush_host.toolchain import images
from biohush_host.toolchain.boards import Board, board_names, load_board
from biohush_host.toolchain.flash import bootsel

_DEVELOPERS_EXTRAS = ("all", "test", "lint")


def software() -> list[Check]:
    system = f"{platform.system()} {platform.machine()}"
    versions = f"biohush {__version__}, Python {platform.python_version()}, {system}"
    try:
        package = metadata.metadata("biohush")
    except metadata.PackageNotFoundError:
        return [note("versions", f"{versions}; run from source, so its libraries are not checked")]
    wanted = [Requirement(text) for text in package.get_all("Requires-Dist", [])]
    base = _needed(wanted, "")
    extras = {
        extra: not _unmet([need for need in _needed(wanted, extra) if need not in base])
        for extra in package.get_all("Provides-Extra", [])
        if extra not in _DEVELOPERS_EXTRAS
    }
    unmet = _unmet(base)
    held = ", ".join(unmet or (f"{need.name} {_version(need.name)}" for need in base))
    have, lack = (", ".join(e for e in extras if extras[e] == want) for want in (True, False))
    optional = f'; optional and absent: {lack} (pip install "biohush[NAME]")' if lack else ""
    return [
        verdict("versions", f"{versions}; {held}", not unmet, "Install biohush again with pip"),
        note("extras", f"installed: {have or 'none'}{optional}"),
    ]


def _needed(requirements: list[Requirement], extra: str) -> list[Requirement]:
    return [r for r in requirements if not r.marker or r.marker.evaluate({"extra": extra})]


def _unmet(requirements: list[Requirement]) -> list[str]:
    held = ((need, _version(need.name)) for need in requirements)
    return [
        f"{need.name}{need.specifier} is needed, but {version or 'none'} is installed"
        for need, version in held
        if not (version and need.specifier.contains(version, prereleases=True))
    ]


def _version(distribution: str) -> str | None:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return None


def stock_images() -> Check:
    """Only the images that biohush names are looked at: other files' names may be personal."""
    names = {image.name for image in images.EMULATED} | {board.image for board in shipped_boards()}
    held = {name: path for name in sorted(names) if (path := images.find(name))}
    if not held:
        return note("images", "none; only a blank board or the emulator needs `biohush images`")
    damaged = [
        n for n, path in held.items() if not images.is_sound(images.named(n), path.read_bytes())
    ]
    measured = f"damaged: {', '.join(damaged)}" if damaged else f"{len(held)} downloaded and whole"
    return verdict("images", measured, not damaged, "Download again with `biohush images`")


def shipped_boards() -> list[Board]:
    return [load_board(name) for name in board_names()]


def choose_port(given: str | None) -> tuple[str | None, Check]:
    """The port to examine, if there is one, and the check that says so."""
    found = list(candidates())
    listed = ", ".join(sorted(set(map(public_port, found)) - {public_port("")}))
    measured = f"{len(found)} with a board's USB identity" + (f": {listed}" if listed else "")
    if given:
        return given, note("serial ports", f"{measured}; --port was given")
    if len(found) == 1:
        return found[0], Check("serial ports", True, measured)
    if found:
        remedy = "Choose one with --port"
    elif bootsel.waiting_chips():
        remedy = "A Pico is waiting in its bootloader, so run `biohush flash`"
    else:
        remedy = (
            "Plug the board in with a cable that carries data, as some only charge. A new Pico "
            "has no port until `biohush flash`, and an ESP32 may need its USB bridge's driver"
        )
    return None, failure("serial ports", measured, remedy)


def other_users(port: str) -> list[str]:
    """The programs that have a device open. Only Linux tells, and only there can two share one."""
    device, names = os.path.realpath(port), set()
    for process in Path("/proc").glob("[0-9]*") if os.path.exists(port) else ():
        with contextlib.suppress(OSError):
            if any(os.path.realpath(link) == device for link in (process / "fd").iterdir()):
                names.add((process / "comm").read_text(errors="replace").strip())
    return sorted(names)
