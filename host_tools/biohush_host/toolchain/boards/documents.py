"""Finding and reading a board's or a front end's TOML file."""

from __future__ import annotations

import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from biohush_host.errors import InputError
from biohush_host.files.charsets import read_document

_Parsed = TypeVar("_Parsed")


def load_document(
    kind: str,
    name: str,
    shipped: Path,
    parse: Callable[[Path, dict[str, Any]], _Parsed],
    beside: Path = Path(),
) -> _Parsed:
    """`name` is that of a file in the folder `shipped`, or a path. `parse` may raise ValueError."""
    known = {path.stem: path for path in sorted(shipped.glob("*.toml"))}
    path = known.get(name, beside / name)
    if not path.is_file():
        names = ", ".join(sorted(known))
        raise InputError(f"there is no {kind} {name!r}: choose one of {names}, or give a TOML file")
    try:
        return parse(path, tomllib.loads(read_document(path, exact=False)))
    except RecursionError:
        raise InputError(f"{path.name}: its brackets are nested too deeply: check them") from None
    except ValueError as error:
        raise InputError(f"{path.name}: {error}") from None
