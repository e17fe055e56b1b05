"""Places to run a job, behind one interface: reference, Unix port, emulator and serial port."""

import re
from pathlib import Path

from biohush_host.errors import InputError
from biohush_host.link.discovery import port_name
from biohush_host.targets.base import Result, Target

__all__ = ["CIRCUITPYTHON", "Result", "Target", "default_target", "is_port", "open_target"]

CIRCUITPYTHON = ("ulab", "circuitpython")


def is_port(name: str) -> bool:
    return bool(re.match(r"/dev/|COM\d+$|\w+://", port_name(name))) or Path(name).is_char_device()


def open_target(name: str) -> Target:
    """`name` is reference, micropython, emulator, ulab, circuitpython, or a serial port."""
    if name == "reference":
        from biohush_host.targets.reference import ReferenceTarget

        return ReferenceTarget()
    if name == "micropython":
        from biohush_host.targets.unix import UnixTarget

        return UnixTarget()
    if name == "emulator":
        from biohush_host.targets.emulator import EmulatorTarget

        return EmulatorTarget()
    if name in CIRCUITPYTHON:
        from biohush_host.targets.circuitpython import open_circuitpython

        return open_circuitpython(name)
    if not is_port(name):
        raise InputError(
            f"there is no target {name!r}: give reference, micropython, emulator, ulab, "
            "circuitpython or a serial port"
        )
    from biohush_host.targets.serial import SerialTarget

    return SerialTarget(name)


def default_target() -> str:
    """The firmware itself where this computer can run it, else the reference."""
    from biohush_host.targets import unix

    return "micropython" if unix.available() else "reference"
