"""Finding the firmware's source, and the part of it that a program needs."""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import biohush

_FIRMWARE = Path(biohush.__file__).parent.parent
_KERNELS = ".kernels."


def data_path(name: str) -> Path:
    """A file or folder of the project that is not a module: a wheel carries these in data/."""
    installed = Path(__file__).parents[1] / "data" / name
    return installed if installed.exists() else _FIRMWARE.parent / name


def module_path(module: str) -> Path | None:
    base = _FIRMWARE.joinpath(*module.split("."))
    candidates = (base / "__init__.py", base.with_suffix(".py"))
    return next((path for path in candidates if path.is_file()), None)


def app_modules(app: str) -> list[str]:
    """The modules that the engine imports by name."""
    return [f"biohush.apps.{app}.spec", f"biohush.apps.{app}.app"]


def all_modules(package: str = "biohush") -> list[str]:
    paths = sorted(_FIRMWARE.joinpath(*package.split(".")).rglob("*.py"))
    names = (".".join(path.relative_to(_FIRMWARE).with_suffix("").parts) for path in paths)
    return [name.removesuffix(".__init__") for name in names]


def kernel_modules() -> dict[str, str]:
    """Every viper kernel's module, shared or an app's own, by its last name, which is unique."""
    names = (name for name in all_modules() if ".ulab." not in name and ".thumb" not in name)
    return {name.rpartition(".")[2]: name for name in names if _KERNELS in name}


def module_name(relative_path: str) -> str:
    return relative_path.removesuffix(".py").removesuffix("/__init__").replace("/", ".")


def read(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def collect(
    roots: Iterable[str], thumb: bool = False, load: Callable[[Path], str] | None = None
) -> dict[str, str]:
    """The source of `roots` and all they import, by relative path. `thumb` adds kernels' twins.

    `load` may give a file's source in another form, whose imports are then the ones followed.
    """
    sources: dict[str, str] = {}
    pending, seen = list(roots), set()
    while pending:
        module = pending.pop()
        path = module_path(module) if module not in seen else None
        seen.add(module)
        if path is None:
            continue
        source = (load or read)(path)
        sources[path.relative_to(_FIRMWARE).as_posix()] = source
        pending += imports(source)
        if "." in module:
            pending.append(module.rpartition(".")[0])
        if thumb and _KERNELS in module:
            pending.append(module.replace(_KERNELS, _KERNELS + "thumb."))
    return dict(sorted(sources.items()))


def imports(source: str) -> list[str]:
    """The names under `biohush` that a source file imports. Some are not modules."""
    return [name for name in _imports(ast.parse(source)) if name.startswith("biohush")]


def _imports(node: ast.AST) -> Iterator[str]:
    """Every name imported at run time, that is, outside `if TYPE_CHECKING`."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom) and node.module:
        yield node.module
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            if not isinstance(child, ast.expr):
                yield from _imports(child)
