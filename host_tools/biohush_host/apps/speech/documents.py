"""The speech tools' JSON files: each says what it is and in which format, and is checked whole."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from biohush.apps.speech.spec import MAX_CLASSES, NOT_RECOGNISED
from biohush_host.dsp.samples import Samples
from biohush_host.errors import InputError
from biohush_host.files.replace import replacing, writing

FORMAT = 1
MAX_LABEL_BYTES = 48
_MAX_FILE_BYTES = 4_000_000

Document = dict[str, Any]
Parsed = TypeVar("Parsed")


def encode(kind: str, content: Document) -> bytes:
    document = {"kind": f"biohush speech {kind}", "format": FORMAT, **content}
    text = json.dumps(document, separators=(",", ":"), ensure_ascii=False, allow_nan=False)
    return text.encode(errors="backslashreplace") + b"\n"


def decode(kind: str, data: bytes) -> Document:
    """The content that `encode` was given. Raises ValueError for anything else."""
    try:
        document = json.loads(data)
    except (ValueError, RecursionError):
        raise ValueError("it is not JSON") from None
    if not isinstance(document, dict) or document.pop("kind", None) != f"biohush speech {kind}":
        raise ValueError("it holds something else")
    if (found := document.pop("format", None)) != FORMAT:
        raise ValueError(f"it is in format {found}, and this biohush reads format {FORMAT}")
    return document


def save(path: Path, kind: str, content: Document) -> None:
    """A crash leaves the old file or the new one."""
    with replacing(path) as file, writing(path):
        file.write(encode(kind, content))
        file.flush()
        if path.is_file() or not path.exists():
            os.fsync(file.fileno())


def load(path: Path, kind: str, parse: Callable[[Document], Parsed], remedy: str) -> Parsed:
    try:
        with path.open("rb") as file:
            return parse(decode(kind, file.read(_MAX_FILE_BYTES)))
    except OSError as error:
        reason = (error.strerror or str(error)).lower()
        raise InputError(f"cannot read the {kind} {path} ({reason}): check the name") from None
    except KeyError as error:
        raise InputError(f"{path} is not a speech {kind} (it lacks {error}): {remedy}") from None
    except (ValueError, TypeError) as error:
        raise InputError(f"{path} is not a speech {kind} ({error}): {remedy}") from None


def integers(name: str, value: Any, shape: Sequence[int | None], low: int, high: int) -> Samples:
    """`value` as an array, if it has that shape (None is any length but 0) and range."""
    array = np.array(value, dtype=object)
    fits = array.ndim == len(shape) and all(
        size and wanted in (None, size) for wanted, size in zip(shape, array.shape, strict=True)
    )
    if not fits or not all(type(item) is int and low <= item <= high for item in array.flat):
        raise ValueError(f"its {name} is damaged")
    return array.astype(np.int64)


def check_labels(labels: Any) -> None:
    """Raise ValueError unless these can name a model's activities."""
    if not isinstance(labels, list) or not 2 <= len(labels) <= MAX_CLASSES:
        raise ValueError(f"there must be from 2 to {MAX_CLASSES} activities")
    for label in labels:
        if not isinstance(label, str) or not label.strip() or not label.isprintable():
            raise ValueError(f"the label {label!r} is not printable text")
        if len(label.encode()) > MAX_LABEL_BYTES:
            raise ValueError(f"the label {label!r} is longer than {MAX_LABEL_BYTES} bytes")
        if label == NOT_RECOGNISED or labels.count(label) > 1:
            raise ValueError(f"the label {label!r} is taken")
