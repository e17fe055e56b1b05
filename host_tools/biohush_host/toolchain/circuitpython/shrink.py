"""Savings that need the whole program in view.

CircuitPython keeps every name and string that it compiles, and a table of each module's globals.
The less heap that leaves, the more often it must collect ulab's garbage.
"""

from __future__ import annotations

import ast
import re
from collections import Counter
from collections.abc import Iterator, Mapping

from biohush_host.toolchain.lean import help_of
from biohush_host.toolchain.sources import module_name

Trees = dict[str, ast.Module]

_NAME_FIELDS = ("id", "attr", "name", "arg")


def shrunk(sources: Mapping[str, str]) -> dict[str, str]:
    """The same program, by path, in less memory."""
    trees = {path: ast.parse(source) for path, source in sources.items()}
    for tree in trees.values():
        _drop_help(tree)
    _inline_constants(trees)
    _shorten_private_names(trees)
    return {path: ast.unparse(tree).replace("\n\n", "\n") + "\n" for path, tree in trees.items()}


def _drop_help(tree: ast.Module) -> None:
    """Only the desktop shows a setting's help."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and (text := help_of(node)):
            node.args[node.args.index(text)] = ast.Constant("")


def _inline_constants(trees: Trees) -> None:
    """Write each whole number that a module defines once, in capitals, wherever it is used."""
    by_module = {module_name(path): path for path in trees}
    known = {module: _constants(trees[path]) for module, path in by_module.items()}
    for module, path in by_module.items():
        values = dict(known[module])
        for node in ast.walk(trees[path]):
            if isinstance(node, ast.ImportFrom) and node.module:
                for alias in node.names:
                    name = alias.asname or alias.name
                    inner = known.get(f"{node.module}.{alias.name}", {})
                    values |= {f"{name}.{key}": value for key, value in inner.items()}
                    if alias.name in known.get(node.module, ()):
                        values[name] = known[node.module][alias.name]
        _Inliner(values).visit(trees[path])


def _constants(tree: ast.Module) -> dict[str, int]:
    stores = Counter(
        node.id
        for node in ast.walk(tree)
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
    )
    found = {}
    for statement in tree.body:
        match statement:
            case ast.Assign([ast.Name(name)], value) if name.isupper() and stores[name] == 1:
                match value:
                    case ast.Constant(number) | ast.Call(ast.Name("const"), [ast.Constant(number)]):
                        if type(number) is int and number < 1 << 30:  # larger ones allocate
                            found[name] = number
    return found


class _Inliner(ast.NodeTransformer):
    """Writes `NAME` and `module.NAME` as their `values`, and drops their definitions."""

    def __init__(self, values: Mapping[str, int]) -> None:
        self._values = values

    def visit_Name(self, node: ast.Name | ast.Attribute) -> ast.AST:
        if (text := ast.unparse(node)) in self._values:
            return ast.Constant(self._values[text])
        return self.generic_visit(node)

    visit_Attribute = visit_Name

    def visit_Assign(self, node: ast.Assign) -> ast.AST | None:
        return None if ast.unparse(node.targets[0]) in self._values else self.generic_visit(node)

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST:
        node.names = [it for it in node.names if (it.asname or it.name) not in self._values]
        return node if node.names else ast.Pass()


def _shorten_private_names(trees: Trees) -> None:
    """Call them _0, _1 and so on. Modules share those, unless one's class may extend another's."""
    used = {path: set(_private_names(tree)) for path, tree in trees.items()}
    counts = Counter(name for names in used.values() for name in names)
    extending = [used[path] for path, tree in trees.items() if _extends_a_stranger(tree)]
    shared = {name for name, count in counts.items() if count > 1}.union(*extending)
    everywhere = {name: f"_s{number}" for number, name in enumerate(sorted(shared))}
    for path, tree in trees.items():
        own = {name: f"_{number}" for number, name in enumerate(sorted(used[path] - shared))}
        short = everywhere | own
        for node in ast.walk(tree):
            if isinstance(node, ast.Global):
                node.names = [short.get(name, name) for name in node.names]
            for field in _NAME_FIELDS:
                if getattr(node, field, None) in short:
                    setattr(node, field, short[getattr(node, field)])


def _private_names(tree: ast.Module) -> Iterator[str]:
    for node in ast.walk(tree):
        for field in _NAME_FIELDS:
            if re.fullmatch(r"_[A-Za-z]\w+", getattr(node, field, None) or ""):
                yield getattr(node, field)


def _extends_a_stranger(tree: ast.Module) -> bool:
    classes = [node for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]
    own = {node.name for node in classes}
    return any(ast.unparse(base) not in own for node in classes for base in node.bases)
