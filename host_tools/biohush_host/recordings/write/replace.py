"""Writing a file so that a failure leaves what was there before."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from biohush_host.errors import InputError


def cannot_write(path: Path, error: OSError) -> InputError:
    reason = (error.strerror or str(error)).lower()
    return InputError(f"cannot write {path} ({reason}): check the folder and its free space")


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
                os.replace(draft, target)
    finally:
        if not in_place:
            with writing(path):
                try:
                    file.close()
                finally:
                    draft.unlink(missing_ok=True)
