"""Desktop tools for biohush: build, flash, watch and check the firmware.

`process` puts an array through an app. docs/interface.md lists all the public names.
"""

from typing import TYPE_CHECKING

from biohush_host import moved

if TYPE_CHECKING:
    from biohush_host.views.processed import Processed, process

__all__ = ["Processed", "process"]

moved.install()


def __getattr__(name: str) -> object:
    """These bring in NumPy and SciPy, which `biohush --help` should not wait for."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from biohush_host.views import processed

    return getattr(processed, name)
