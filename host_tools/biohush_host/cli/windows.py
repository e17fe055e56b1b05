"""What every command with a window checks before it opens one."""

from __future__ import annotations

import importlib
import os
import sys
from types import ModuleType

from biohush_host.errors import InputError


def load_window(module: str, asker: str, otherwise: str) -> ModuleType:
    """Import `views.module` for `asker`. Qt aborts the process where it finds no display."""
    displays = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform == "linux" and not any(map(os.environ.get, displays)):
        raise InputError(f"{asker} needs a display: run it from a desktop, or {otherwise}")
    try:
        return importlib.import_module(f"biohush_host.views.{module}")
    except ImportError as error:
        raise InputError(
            f"{asker} needs pyqtgraph and Qt ({str(error).splitlines()[0]}): "
            'pip install "biohush[scope]"'
        ) from None
