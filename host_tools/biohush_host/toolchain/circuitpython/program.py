"""The firmware's source as CircuitPython gets it.

A module with a twin in `biohush.ulab`, or in its app's `ulab`, is replaced by that. Any other
viper kernel is light enough to run as bytecode, where it computes exactly what it did: kernels
never rely on wrap-around. The board compiles all this at every boot, so what only people and type
checkers read is left out.

It also keeps every name that it compiles, and the less heap is free, the more often it must collect
ulab's garbage. So private constants are written as their values, and locals get short names.
`shrink` goes on from there.
"""

from __future__ import annotations

import ast
import builtins
from collections.abc import Iterable
from pathlib import Path

import biohush
from biohush_host import apps
from biohush_host.errors import BoardError
from biohush_host.toolchain import sources
from biohush_host.toolchain.circuitpython.shrink import shrunk

_PACKAGE = Path(biohush.__file__).parent
_POINTERS = ("ptr8", "ptr32")
_EMITTERS = ("micropython.viper", "micropython.native")


def modules(roots: Iterable[str]) -> dict[str, str]:
    """The source of `roots` and all they import, by relative path."""
    return shrunk(sources.collect(roots, load=_load))


def twin_of(path: Path) -> Path | None:
    """What CircuitPython gets in the place of a file of the firmware, if anything."""
    folders = path.relative_to(_PACKAGE).parts[:-1]
    home = _PACKAGE.joinpath(*folders[:2]) if folders[:1] == ("apps",) else _PACKAGE
    twin = home / "ulab" / path.relative_to(home)
    return twin if twin.is_file() and twin.name != "__init__.py" else None


def _load(path: Path) -> str:
    chosen, within = twin_of(path) or path, path.relative_to(_PACKAGE)
    of_app = within.parts[0] == "apps" and len(within.parts) > 2
    module = apps.optional_part(within.parts[1], "circuitpython") if of_app else None
    ending = module.VARIANT.endings.get(within.as_posix(), "") if module else ""
    return plain(path.name, chosen.read_text(encoding="utf-8") + ending)


def plain(path: str, source: str) -> str:
    """Without viper, comments, docstrings, annotations, and names that need not be kept."""
    tree = _Stripper().visit(ast.parse(source))
    if used := {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)} & {
        *_POINTERS,
        "ptr16",
        "uint",
    }:
        raise BoardError(f"{path} uses {min(used)} in a way that bytecode cannot: give it a twin")
    _shorten_locals(_Constants().visit(tree))
    return ast.unparse(ast.fix_missing_locations(tree)).replace("\n\n", "\n") + "\n"


def _shorten_locals(module: ast.Module) -> None:
    """Call them v0, v1 and so on. Arguments keep their names, as does what may be a global."""
    functions, outer = [], set(dir(builtins))
    for statement in module.body:
        for node in statement.body if isinstance(statement, ast.ClassDef) else [statement]:
            if isinstance(node, ast.FunctionDef):
                functions.append(node)
            else:
                outer |= _names(node, ast.Name, ast.alias)
        outer.add(getattr(statement, "name", ""))
    for function in functions:
        kept = outer | _names(function, ast.arg, ast.alias, ast.FunctionDef, ast.ExceptHandler)
        for inner in ast.walk(function):
            if isinstance(inner, ast.Global | ast.Nonlocal):
                kept |= set(inner.names)
        uses = [node for node in ast.walk(function) if isinstance(node, ast.Name)]
        stored = sorted({use.id for use in uses if isinstance(use.ctx, ast.Store)} - kept)
        for use in uses:
            if use.id in stored:
                use.id = f"v{stored.index(use.id)}"


def _names(tree: ast.AST, *kinds: type[ast.AST]) -> set[str]:
    """What the nodes of these kinds are called."""
    nodes = [node for node in ast.walk(tree) if isinstance(node, kinds)]
    return {getattr(node, key, "") for node in nodes for key in ("id", "arg", "name", "asname")}


class _Constants(ast.NodeTransformer):
    """Puts the expression of each `_NAME = const(...)` in its place. The board folds it."""

    def __init__(self) -> None:
        self._values: dict[str, ast.expr] = {}

    def visit_Assign(self, node: ast.Assign) -> ast.AST | None:
        match self.generic_visit(node):
            case ast.Assign([ast.Name(name)], ast.Call(ast.Name("const"), [value])):
                if name.startswith("_"):
                    self._values[name] = value
                    return None
        return node

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return self._values.get(node.id, node)


class _Stripper(ast.NodeTransformer):
    """A pass that removes what the board has no use for, such as annotations."""

    def generic_visit(self, node: ast.AST) -> ast.AST:
        node = super().generic_visit(node)
        if getattr(node, "body", None) == []:
            node.body = [ast.Pass()]  # type: ignore[attr-defined]
        return node

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_If(self, node: ast.If) -> ast.AST | None:
        return None if ast.unparse(node.test) == "TYPE_CHECKING" else self.generic_visit(node)

    def visit_Assign(self, node: ast.Assign) -> ast.AST | None:
        return None if ast.unparse(node.targets[0]) == "TYPE_CHECKING" else self.generic_visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST | None:
        return self.generic_visit(ast.Assign([node.target], node.value)) if node.value else None

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.decorator_list = [d for d in node.decorator_list if ast.unparse(d) not in _EMITTERS]
        node.returns = None
        return self.generic_visit(node)

    def visit_arg(self, node: ast.arg) -> ast.AST:
        """An unsigned `ptr16` load has no equivalent, so that annotation stays, to be refused."""
        if node.annotation and ast.unparse(node.annotation) != "ptr16":
            node.annotation = None
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        """An array is its own pointer. An address is not, so that cast stays, to be refused."""
        cast = ast.unparse(node.func) in _POINTERS
        if cast and isinstance(node.args[0], ast.Name | ast.Attribute | ast.Subscript):
            return self.generic_visit(node.args[0])
        return self.generic_visit(node)
