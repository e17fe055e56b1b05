"""Inner loops over caller-owned arrays, and the start-up test that checks them.

Kernels are written for a 32-bit machine, where `ptr32` loads are signed. So that they also survive
the boards' own compilers, none negates a variable with unary minus (1.25 and 1.27 overwrite it)
or indexes a pointer with one of its first three locals (1.27 scales it in place).
"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TypeVar

    Module = TypeVar("Module")

_PREFIX = "biohush.kernels."
_passed: "dict[str, bool]" = {}

allow_thumb = True


def _passes(name: str) -> bool:
    if name not in _passed:
        _passed[name] = sys.modules[name].passes()
    return _passed[name]


def fastest(portable: "Module") -> "Module":
    """The Thumb twin of a kernel module if it is installed and right, else the module itself."""
    name = _PREFIX + "thumb." + portable.__name__[len(_PREFIX) :]  # type: ignore[attr-defined]
    if not allow_thumb:
        return portable
    try:
        twin: Any = __import__(name, None, None, ("passes",))
    except (ImportError, SyntaxError):  # not installed, or installed as source on another CPU
        return portable
    chosen: Module = twin if _passes(name) else portable
    return chosen


def thumb_in_use() -> bool:
    """Whether `fastest` has handed out Thumb kernels, and never had to fall back."""
    results = [passed for name, passed in _passed.items() if ".thumb." in name]
    return allow_thumb and bool(results) and all(results)


def self_test() -> None:
    """Run the known-answer test of every portable kernel module imported so far."""
    for name in list(sys.modules):
        portable = name.startswith(_PREFIX) and ".thumb" not in name
        if portable and hasattr(sys.modules[name], "passes") and not _passes(name):
            raise RuntimeError(name + " failed its start-up test: flash the board again")


def free_spares() -> None:
    """After `self_test`: free the viper kernels whose Thumb twins passed, up to 11 kB in all.

    A twin takes its kernel's place, under the same name, until the board is next reset. Twins that
    keep addresses in their states cannot, since those states differ from their kernels'.
    """
    for name, passed in _passed.items():
        twin = sys.modules[name] if passed and ".thumb." in name else None
        if hasattr(twin, "passes") and not hasattr(twin, "addressof"):
            portable = sys.modules[name.replace(".thumb", "")]
            for key in dir(twin):
                if key[0] != "_" and callable(getattr(portable, key, None)):
                    setattr(portable, key, getattr(twin, key))
            delattr(portable, "passes")  # whose default arguments were the viper kernels
            delattr(twin, "passes")
