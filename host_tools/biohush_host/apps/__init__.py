"""All that the desktop knows of each app, in a package of its name.

General code never imports one of those packages. It asks for the app's `traits`, or for one of
these modules by `part`:

design         `tables(settings)`: the integer tables that the firmware loads
reference      `Model`: the exact integer model
synthetic      `example(shape)`: a signal for the emulator; `workload(folder)`: one for the bench

An app may leave out the rest, which `optional_part` gives:

checks         `EXPECTED`: what `doctor` takes for a sound build
circuitpython  `VARIANT`: how it runs on CircuitPython, if it does
margins        `run_in` and `run_out`: what goes before and after a file; see `targets.runs.margins`
stereo         `by_name` and `lone_channel`: which of a file's channels to use, and why
summary        `Summary`: the last lines of `run`, unless `ON_CIRCUITPYTHON` rules them out
"""

from __future__ import annotations

import importlib
from importlib.util import find_spec
from types import ModuleType

from biohush_host.apps.kinds import Traits


def traits(app: str) -> Traits:
    """A board may run an app that this desktop lacks, which gets the defaults."""
    name = f"{__name__}.{app}"
    known = app.isidentifier() and find_spec(name)
    return getattr(importlib.import_module(name), "TRAITS", Traits()) if known else Traits()


def part(app: str, name: str) -> ModuleType:
    return importlib.import_module(f"{__name__}.{app}.{name}")


def optional_part(app: str, name: str) -> ModuleType | None:
    package = f"{__name__}.{app}"
    known = app.isidentifier() and find_spec(package) and find_spec(f"{package}.{name}")
    return part(app, name) if known else None
