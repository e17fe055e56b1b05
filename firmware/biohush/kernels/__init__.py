"""Inner loops over caller-owned arrays, and the start-up test that checks them.

Those that only one app uses are in that app's own package `kernels`, and all here serves them too.

Kernels are written for a 32-bit machine, where `ptr32` loads are signed. So that they also survive
the boards' own compilers, none negates a variable with unary minus (1.25 and 1.27 overwrite it)
or indexes a pointer with one of its first three locals (1.27 scales it in place).
"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TypeVar

    Module = TypeVar("Module")

_passed: "dict[str, bool]" = {}
_twins: "dict[Any, Any]" = {}  # what `fastest` found for each module, as looking takes long

allow_thumb = True


def _passes(name: str) -> bool:
    if name not in _passed:
        _passed[name] = sys.modules[name].passes()
    return _passed[name]


def fastest(portable: "Module") -> "Module":
    """The Thumb twin of a kernel module if it is installed and right, else the module itself."""
    if allow_thumb and portable not in _twins:
        _twins[portable] = _twin(portable)
    chosen: Module = _twins[portable] if allow_thumb else portable
    return chosen


def _twin(portable: "Any") -> "Any":
    name = portable.__name__.replace(".kernels.", ".kernels.thumb.")
    try:
        twin = __import__(name, None, None, ("passes",))
    except (ImportError, SyntaxError):  # not installed, or installed as source on another CPU
        return portable
    return twin if _passes(name) else portable


def thumb_in_use() -> bool:
    """Whether `fastest` has handed out Thumb kernels, and never had to fall back."""
    results = [passed for name, passed in _passed.items() if ".thumb." in name]
    return allow_thumb and bool(results) and all(results)


def self_test() -> None:
    """Run the known-answer test of every portable kernel module imported so far."""
    for name in list(sys.modules):
        portable = name.startswith("biohush.") and ".kernels." in name and ".thumb" not in name
        if portable and hasattr(sys.modules[name], "passes") and not _passes(name):
            raise RuntimeError(name + " failed its start-up test: flash the board again")


def free_spares() -> None:
    """After `self_test`: free the tests that passed, and the viper kernels whose twins did.

    A twin takes its kernel's place, under the same name, until the board is next reset. If it keeps
    addresses in its state, which its kernel does not, it must then be reached through `fastest`.
    """
    for name in list(_passed):
        portable = sys.modules[name]
        if allow_thumb and ".thumb." not in name and hasattr(portable, "passes"):
            twin = fastest(portable)  # its test needs the kernel's, so cannot be left until later
            if twin is not portable:
                delattr(twin, "passes")
                _replace_kernels(portable, twin)
            delattr(portable, "passes")  # whose default arguments were the viper kernels


def _replace_kernels(portable: "Any", twin: "Any") -> None:
    for key in dir(twin):
        kernel, own = getattr(twin, key), getattr(portable, key, None)
        if key[0] != "_" and callable(own) and kernel is not own:
            if not hasattr(twin, "addressof"):
                setattr(portable, key, kernel)
            elif type(kernel) is not type(fastest):  # it is machine code
                delattr(portable, key)
