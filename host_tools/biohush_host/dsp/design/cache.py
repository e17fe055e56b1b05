"""A cache of designed filters, kept on disk: importing `scipy.signal` takes over a second."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
import platformdirs
import scipy

from biohush import apps

_Design = TypeVar("_Design", bound=Callable[..., Any])


def cached(design: _Design) -> _Design:
    """For a function whose arguments and result are plain JSON. Each call gets its own copy.

    A change to its source, its neighbours', this package's, an app's spec, NumPy or SciPy designs
    it afresh.
    """

    @functools.cache
    def as_text(*arguments: Any) -> str:
        sources = _sources_digest(Path(design.__code__.co_filename).parent)
        key = repr((design.__module__, design.__name__, arguments, sources))
        path = platformdirs.user_cache_path("biohush", False) / "filters" / _digest(key)
        with contextlib.suppress(OSError, ValueError):
            check, text = path.read_text(encoding="ascii").split(" ", 1)
            if check == _digest(key + text):
                return text
        text = json.dumps(design(*arguments))
        _keep(path, f"{_digest(key + text)} {text}")
        return text

    return cast(_Design, functools.wraps(design)(lambda *each: json.loads(as_text(*each))))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:32]


@functools.cache
def _sources_digest(folder: Path) -> str:
    specs = Path(apps.__file__).parent.glob("*/spec.py")
    paths = sorted({*folder.glob("*.py"), *Path(__file__).parent.glob("*.py"), *specs})
    sources = [path.read_text(encoding="utf-8") for path in paths]
    return _digest(repr((sources, np.__version__, scipy.__version__)))


def _keep(path: Path, text: str) -> None:
    """A failure costs only time, and `cached` detects a file that is damaged or half written."""
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="ascii")
