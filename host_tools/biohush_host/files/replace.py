"""Writing a file so that a failure leaves what was there before."""

from __future__ import annotations

import itertools
import os
import secrets
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from biohush_host.errors import InputError

# Windows cannot replace a file that is open. A virus scanner or a sync client soon lets go.
_RETRIES = 10
_RETRY_S = 0.2


def cannot_write(path: Path, error: OSError) -> InputError:
    reason = (error.strerror or str(error)).lower()
    remedy = "check the folder and its free space"
    if _may_be_open(path, error):
        remedy = "close the program that has it open, or check that it is not read-only"
    return InputError(f"cannot write {path} ({reason}): {remedy}")


def _may_be_open(path: Path, error: OSError) -> bool:
    return sys.platform == "win32" and isinstance(error, PermissionError) and os.path.isfile(path)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Report the operating system's refusals as a one-line error about `path`."""
    try:
        yield
    except OSError as error:
        raise cannot_write(path, error) from None


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A new file that takes the place of `path` only if the block succeeds."""
    if path.is_dir():
        raise InputError(f"{path} is a folder: name a file in it")
    in_place = path.exists() and not path.is_file()  # a pipe or a device, such as /dev/stdout
    target = path if in_place else path.resolve()
    draft = target if in_place else target.with_name(f".biohush-{secrets.token_hex(4)}.part")
    with writing(path):
        file = draft.open("wb" if in_place else "xb")
    try:
        yield file
        with writing(path):
            file.close()
            if not in_place:
                _put_in_place(draft, target)
    finally:
        if not in_place:
            with writing(path):
                try:
                    file.close()
                finally:
                    draft.unlink(missing_ok=True)


def _put_in_place(draft: Path, target: Path) -> None:
    """If another program keeps `target` open, the finished work is saved beside it."""
    for _ in range(_RETRIES):
        try:
            os.replace(draft, target)
            return
        except OSError as error:
            if not _may_be_open(target, error):
                raise
        time.sleep(_RETRY_S)
    names = (target.with_stem(f"{target.stem} ({number})") for number in itertools.count(2))
    spare = next(name for name in names if not os.path.lexists(name))
    os.rename(draft, spare)
    raise InputError(
        f"{target} is open in another program or read-only, so the result is in {spare.name}: "
        "close it before the next run"
    )
