"""The firmware's source less what would only take a board's heap. Line numbers are kept.

A board keeps every name that a module mentions, and a table entry for each that it defines or
imports. So each whole-number constant is written as its value, in every module that uses it. What
serves only type checkers, the compiler or the desktop's help is left out. Private attributes,
methods and constants are named _0, _1 and so on, in every module alike.
"""

from __future__ import annotations

import ast
import functools
import inspect
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from types import SimpleNamespace

from biohush import settings
from biohush.spec import Spec
from biohush_host.toolchain import sources

Load = Callable[[Path], str]
_Edit = tuple[ast.stmt | ast.expr, str]

_SMALL_INT = 1 << 30  # a larger number is an object, which each use would have to copy
_FOLDED = {"const": int, "range": range, "ord": ord}  # all that a constant's value may call
_HELPED = (settings.Choice, settings.Number, settings.Text, Spec)
_HELP_ARGUMENT = {
    kind.__name__: list(inspect.signature(kind).parameters).index("help") for kind in _HELPED
}


@functools.cache
def lean(source: str, load: Load = sources.read) -> str:
    """`load` gives the source of the modules that this one imports."""
    tree = ast.parse(source)
    trimmed = _edited(source, _Trimmer(tree, load).edits(tree))
    return _edited(trimmed, _renamings(ast.parse(trimmed)))


def _edited(source: str, edits: Iterable[_Edit]) -> str:
    lines = source.encode().split(b"\n")
    for node, text in sorted(edits, key=lambda edit: (-edit[0].lineno, -edit[0].col_offset)):
        assert node.end_lineno
        first, last = node.lineno - 1, node.end_lineno - 1
        head, tail = lines[first][: node.col_offset], lines[last][node.end_col_offset :]
        padded = text + "\n" * (last - first)
        lines[first : last + 1] = (head + padded.encode() + tail).split(b"\n")
    return b"\n".join(lines).decode()


def _renamings(tree: ast.Module) -> Iterator[_Edit]:
    """For a module's private attributes, methods and constants."""
    named: dict[ast.Attribute | ast.Name, str] = {}
    for node in ast.walk(tree):
        match node:
            case ast.Attribute(ast.Name("self"), name) if name not in _inherited():
                named[node] = name
            case ast.Name(name) if name.isupper():
                named[node] = name
            case ast.FunctionDef(name, ast.arguments(args=[ast.arg("self"), *_])):
                if name not in _inherited():
                    named[_name_of(node)] = name
    defined = {name for node, name in named.items() if isinstance(node.ctx, ast.Store)}
    private = sorted(name for name in defined if re.match(r"_[A-Za-z]", name))
    for node, name in named.items():
        if name in private:
            yield node, "self." * isinstance(node, ast.Attribute) + f"_{private.index(name)}"


def _name_of(function: ast.FunctionDef) -> ast.Name:
    """Where its name stands in the source."""
    line, start = function.lineno, function.col_offset + len("def ")
    name = ast.Name(function.name, ast.Store(), lineno=line, col_offset=start)
    name.end_lineno, name.end_col_offset = line, start + len(function.name)
    return name


@functools.cache
def _inherited() -> frozenset[str]:
    """The attributes in every module with a class that another module extends."""
    paths = filter(None, map(sources.module_path, sources.all_modules()))
    texts = [sources.read(path) for path in paths]
    bases = {
        base
        for text in texts
        for base in re.findall(r"^class \w+\((\w+)\)", text, re.MULTILINE)
        if f"class {base}" not in text
    }
    extended = [text for text in texts if bases & set(re.findall(r"class (\w+)", text))]
    return frozenset(re.findall(r"(?:self\.|def )(\w+)", "".join(extended)))


@functools.cache
def _constants(module: str, load: Load) -> dict[str, int]:
    path = sources.module_path(module) if module.startswith("biohush") else None
    return _Trimmer(ast.parse(load(path)), load).values if path else {}


class _Trimmer:
    """The edits to one module. `values` holds its constants, its own and those that it imports."""

    def __init__(self, tree: ast.Module, load: Load) -> None:
        self.values: dict[str, int] = {}
        self._load = load
        self._modules: dict[str, str] = {}  # what each imported name would be, were it a module
        self._definitions: list[ast.stmt] = []
        for node in _running(tree):
            if isinstance(node, ast.ImportFrom) and node.module:
                for alias in node.names:
                    name = alias.asname or alias.name
                    self._modules[name] = f"{node.module}.{alias.name}"
                    if name.isupper() and alias.name in _constants(node.module, load):
                        self.values[name] = _constants(node.module, load)[alias.name]
        for statement in tree.body:
            if isinstance(statement, ast.Assign) and (defined := self._defined(statement)):
                self.values |= defined
                self._definitions.append(statement)
        self._used = {node.id for node in _running(tree, self._value) if isinstance(node, ast.Name)}

    def edits(self, node: ast.AST) -> Iterator[_Edit]:
        if isinstance(node, ast.stmt) and (node in self._definitions or _is_for_typing(node)):
            yield node, "pass"
        elif isinstance(node, ast.Import | ast.ImportFrom):
            kept = [alias for alias in node.names if self._needs(node, alias)]
            if kept != node.names:
                node.names = kept
                yield node, ast.unparse(node) if kept else "pass"
        elif isinstance(node, ast.expr) and (value := self._value(node)) is not None:
            yield node, f"({value})"
        else:
            help_text = help_of(node)
            for child in ast.iter_child_nodes(node):
                yield from [(help_text, '""')] if child is help_text else self.edits(child)

    def _needs(self, statement: ast.Import | ast.ImportFrom, alias: ast.alias) -> bool:
        name = alias.asname or alias.name
        if getattr(statement, "module", name) == "micropython":
            return name not in ("const", "micropython") or name in self._used - {"const"}
        return name not in self.values and (name in self._used or not self._constants_of(name))

    def _constants_of(self, imported: str) -> dict[str, int]:
        return _constants(self._modules.get(imported, ""), self._load)

    def _value(self, node: ast.AST) -> int | None:
        """The number that a name stands for, alone or after its module's."""
        match node:
            case ast.Name(name, ast.Load()):
                return self.values.get(name)
            case ast.Attribute(ast.Name(owner), name, ast.Load()) if name.isupper():
                return self._constants_of(owner).get(name)
        return None

    def _defined(self, statement: ast.Assign) -> dict[str, int]:
        """The constants of `A = 1`, `A = const(B << 2)` or `A, B = range(2)`."""
        target = statement.targets[0]
        names = [ast.unparse(name) for name in getattr(target, "elts", [target])]
        if not all(name.isidentifier() and name.isupper() for name in names):
            return {}
        known: dict[str, object] = {"__builtins__": _FOLDED, **self.values}
        for node in ast.walk(statement.value):
            if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
                known[node.value.id] = SimpleNamespace(**self._constants_of(node.value.id))
        try:
            result = eval(ast.unparse(statement.value), known)
        except (NameError, AttributeError, TypeError):  # it is known only on the board
            return {}
        values = list(result) if isinstance(target, ast.Tuple) else [result]
        small = all(type(value) is int and abs(value) < _SMALL_INT for value in values)
        return dict(zip(names, values, strict=True)) if small else {}


def _running(
    node: ast.AST, value: Callable[[ast.AST], int | None] = lambda _: None
) -> Iterator[ast.AST]:
    """The nodes that the board runs, less those that have a `value`."""
    if not _is_for_typing(node) and value(node) is None:
        yield node
        decorators = getattr(node, "decorator_list", ())
        for child in ast.iter_child_nodes(node):
            if not (child in decorators and ast.unparse(child).startswith("micropython.")):
                yield from _running(child, value)


def _is_for_typing(node: ast.AST) -> bool:
    match node:
        case ast.If(ast.Name("TYPE_CHECKING"), _, []) | ast.Assign([ast.Name("TYPE_CHECKING")]):
            return True
    return False


def help_of(node: ast.AST) -> ast.expr | None:
    """The help text, if this makes a setting or a spec."""
    match node:
        case ast.Call(ast.Name(kind), arguments) if kind in _HELP_ARGUMENT:
            return next(iter(arguments[_HELP_ARGUMENT[kind] :]), None)
    return None
