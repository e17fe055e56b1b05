"""Freeing the code that a start runs only once, which is some 4 kB. This module goes with it."""

import sys

_PARTS = ("engine", "guard", "link", "ports", "runtime", "saved", "settings", "store", "trigger")
_FUNCTIONS = ("load_config", "load_settings", "with_saved", "_pack", "read", "thinning")


def free() -> "list[object]":
    """Take the constructors and those functions from those parts of the firmware.

    Their modules are returned, and unlisted, so that an import after Ctrl-C loads whole ones.
    """
    spent: list[object] = []
    for name, module in list(sys.modules.items()):
        package, _, leaf = name.rpartition(".")
        ours = name.startswith("biohush.") and name.split(".")[1] in _PARTS
        if not ours or hasattr(module, "__path__"):
            continue
        for key, item in list(module.__dict__.items()):
            if key in _FUNCTIONS:
                delattr(module, key)
            elif isinstance(item, type) and "__init__" in item.__dict__ and item.__module__ == name:
                delattr(item, "__init__")
        del sys.modules[name]
        delattr(sys.modules[package], leaf)
        if name != __name__:
            spent.append(module)
    return spent
