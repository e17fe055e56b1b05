"""Freeing the code that a start runs only once, which is some 6 kB. This module goes with it."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import ModuleType

_MODULES = ("flashed_pins", "ports.carrier", "ports.rp2.chips", "saved", "store")
_PARTS = "commands engine guard link permissions ports runtime settings trigger wireless"
_HELPERS = "CHIPS Sink _aligned _one_shot _queue_bytes _ring_blocks _source carrier thinning"


def free() -> "list[object]":
    """Empty those modules, and take the constructors and their helpers from those parts.

    All are unlisted, so that an import by `save`, or after Ctrl-C, loads whole ones. What is left
    of the parts is returned.
    """
    spent: list[object] = []
    parts = _PARTS.split()
    for name, module in list(sys.modules.items()):
        top, _, path = name.partition(".")
        ours = top == "biohush" and (path in _MODULES or path.split(".")[0] in parts)
        if not ours or hasattr(module, "__path__"):
            continue
        package, _, leaf = name.rpartition(".")
        del sys.modules[name]
        delattr(sys.modules[package], leaf)
        if path in _MODULES:
            module.__dict__.clear()
        elif name != __name__:
            _strip(module)
            spent.append(module)
    return spent


def _strip(module: "ModuleType") -> None:
    helpers, name = _HELPERS.split(), module.__name__
    for key, item in list(module.__dict__.items()):
        if key in helpers:
            delattr(module, key)
        elif isinstance(item, type) and "__init__" in item.__dict__ and item.__module__ == name:
            item.__init__ = None  # type: ignore[misc]  # deleting it would not let it go
