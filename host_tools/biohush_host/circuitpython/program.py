"""The firmware's source as CircuitPython gets it.

A module with a twin in `biohush.ulab` is replaced by that. Any other viper kernel is light enough
to run as bytecode, where it computes exactly what it did: kernels never rely on wrap-around. The
board compiles all this at every boot, so what only people and type checkers read is left out.
"""

from __future__ import annotations

import ast
from collections.abc import Iterable
from pathlib import Path

import biohush
from biohush_host import sources
from biohush_host.errors import BoardError

TWINS = Path(biohush.__file__).parent / "ulab"
# A subclass that takes the place of a class, where the rest of the module serves as it is.
_ENDINGS = {"apps/swallow/app.py": "from biohush.ulab.long_swallow import App"}
_POINTERS = ("ptr8", "ptr32")
_EMITTERS = ("micropython.viper", "micropython.native")


def modules(roots: Iterable[str]) -> dict[str, str]:
    """The source of `roots` and all they import, by relative path."""
    return sources.collect(roots, load=_load)


def _load(path: Path) -> str:
    twin = TWINS / path.relative_to(TWINS.parent)
    chosen = twin if twin.is_file() and twin.name != "__init__.py" else path
    ending = _ENDINGS.get(path.relative_to(TWINS.parent).as_posix(), "")
    return plain(path.name, chosen.read_text(encoding="utf-8") + ending)


def plain(path: str, source: str) -> str:
    """Without viper, comments, docstrings and annotations."""
    tree = _Stripper().visit(ast.parse(source))
    if used := {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)} & {
        *_POINTERS,
        "ptr16",
        "uint",
    }:
        raise BoardError(f"{path} uses {min(used)} in a way that bytecode cannot: give it a twin")
    return ast.unparse(ast.fix_missing_locations(tree)).replace("\n\n", "\n") + "\n"


class _Stripper(ast.NodeTransformer):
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
