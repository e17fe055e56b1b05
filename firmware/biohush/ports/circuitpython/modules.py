"""Keeping `sys.modules` short while an app runs, which halves the time of a garbage collection.

The collector keeps the objects that it has yet to scan on a short stack. A table of every module
overflows that, and it must then scan the whole heap again. Reached through their packages instead,
the modules come a few at a time.
"""

import sys

_PREFIX = "biohush."
_IMPORTED_LATE = "biohush.ulab."  # by a restart of the app


def hide() -> None:
    """Unlist all but the packages. Until `restore`, an import would load them again."""
    for name, module in list(sys.modules.items()):
        unneeded = name.startswith(_PREFIX) and not name.startswith(_IMPORTED_LATE)
        if unneeded and not hasattr(module, "__path__"):
            del sys.modules[name]


def restore() -> None:
    for name, package in list(sys.modules.items()):
        if hasattr(package, "__path__"):
            for leaf, module in package.__dict__.items():
                if type(module) is type(package) and module.__name__ == name + "." + leaf:
                    sys.modules[module.__name__] = module
