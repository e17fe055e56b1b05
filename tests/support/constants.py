"""The named numbers of the firmware and of the reference, read from source, and their pairs.

Three kinds of note make two constants a pair, whatever their leading underscores:

- "Reference: `module`" in the docstring of a kernel, or "Firmware: `module`" in that of a
  reference, pairs all that have the same name in both. The words of a record are left out.
- "as in `module`" or "as `NAME` in `module`", in the comment on a constant or above its paragraph.
- A CircuitPython twin shares its namesakes with the module that it stands in for.
"""

import ast
import contextlib
import functools
import importlib
import re
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np

import biohush_host
from biohush_host.toolchain import sources
from biohush_host.toolchain.thumb.viper import Viper

HOST = Path(biohush_host.__file__).parent
_COPY = re.compile(r"[Aa]s (?:`(\w+)` )?in `(biohush[\w.]+)`")
_LAYOUT = re.compile(r"# (The (words|slots|signals' offsets)|What `\w+` returns)")


class Name(NamedTuple):
    module: str
    name: str

    def __str__(self):
        return f"{self.module}.{self.name}"


class Definition(NamedTuple):
    node: ast.Assign
    heading: str  # the comments of its paragraph that have lines of their own
    remark: str  # the comment on its own line


def path_of(module):
    """The file of a module of either side, or None."""
    package, *parts = module.split(".")
    if package == "biohush":
        return sources.module_path(module)
    base = HOST.joinpath(*parts)
    return next((p for p in (base / "__init__.py", base.with_suffix(".py")) if p.is_file()), None)


@functools.cache
def source_of(module):
    return sources.read(path_of(module))


_parse = functools.cache(ast.parse)


def pointers(module, label):
    """What stands in backquotes, with a dot in it, in its docstring's paragraph of that label."""
    paragraphs = (ast.get_docstring(_parse(source_of(module))) or "").split("\n\n")
    labelled = "".join(each for each in paragraphs if each.startswith(label + ":"))
    return re.findall(r"`([\w/]+\.[\w./]+)`", labelled)


def _is_definition(node):
    return isinstance(node, ast.Assign) and ast.unparse(node.targets[0]).isupper()


@functools.cache
def definitions(source):
    lines, found = source.split("\n"), {}
    for node in _parse(source).body:
        if _is_definition(node):
            paragraph = "\n".join(lines[: node.lineno]).rpartition("\n\n")[2]
            heading = " ".join(re.findall(r"^#.*", paragraph, re.MULTILINE))
            remark = lines[node.end_lineno - 1][node.end_col_offset :]
            for name in re.findall(r"\w+", ast.unparse(node.targets[0])):
                found[name] = Definition(node, heading, remark)
    return found


@functools.cache
def evaluate(source):
    """The whole numbers, and tuples of them, that a module defines."""
    names, own = {"const": int, "np": np}, definitions(source)
    for node in _parse(source).body:
        if isinstance(node, ast.ImportFrom) and node.module.startswith("biohush"):
            for alias in node.names:
                names[alias.name] = _imported(node.module, alias.name)
        elif _is_definition(node):
            with contextlib.suppress(
                NameError, AttributeError, TypeError
            ):  # known only when it runs
                exec(compile(ast.Module([node], []), "", "exec"), names)
    values = {name: _whole(names.get(name)) for name in own}
    return {name: value for name, value in values.items() if value is not None}


def _imported(module, name):
    """A constant, or one of the reference's modules or functions. The firmware's cannot run."""
    if module.startswith("biohush_host"):
        return getattr(__import__(module, fromlist=[name]), name)
    return evaluate(source_of(module)).get(name) if name.isupper() else None


def _whole(value):
    if isinstance(value, tuple | np.ndarray):
        row = tuple(value.tolist() if isinstance(value, np.ndarray) else value)
        return row if all(type(each) is int for each in row) else None
    return value if type(value) is int else None


def is_const(constant):
    return "const(" in ast.unparse(definitions(source_of(constant.module))[constant.name].node)


def is_layout(constant):
    """Whether it says where something is kept, which is the firmware's own affair."""
    return bool(_LAYOUT.match(definitions(source_of(constant.module))[constant.name].heading))


@functools.cache
def constants_of(module):
    return [Name(module, name) for name in evaluate(source_of(module))]


def _namesakes(name, module):
    """The constant of exactly that name if there is one, or else any that is spelt alike."""
    alike = [each for each in constants_of(module) if each.name.lstrip("_") == name.lstrip("_")]
    return [each for each in alike if each.name == name] or alike


@functools.cache
def references():
    """Each (firmware module, desktop module) that a docstring joins."""
    found = [(each, to) for each in sources.all_modules() for to in pointers(each, "Reference")]
    for path in sorted(HOST.rglob("*.py")):
        if "\nFirmware: " in sources.read(path):
            module = sources.module_name(path.relative_to(HOST.parent).as_posix())
            found += [(to, module) for to in pointers(module, "Firmware")]
    return found


def copies():
    """Each constant whose comment names another module, that note, and its namesakes there."""
    joined = {module for pair in references() for module in pair if module.startswith("biohush")}
    for module in sorted(joined):
        for name, definition in definitions(source_of(module)).items():
            if note := _COPY.search(definition.remark) or _COPY.search(definition.heading):
                yield Name(module, name), note, _namesakes(note[1] or name, note[2])


@functools.cache
def pairs():
    found = [(copy, original) for copy, _, originals in copies() for original in originals]
    for firmware, reference in references():
        if reference.startswith("biohush_host"):
            found += [pair for pair in shared(reference, firmware) if not is_layout(pair[1])]
    for twin in sources.all_modules():
        module = twin.replace(".ulab.", ".")
        if module != twin and path_of(module):
            found += shared(twin, module)
    return found


def shared(one, other):
    """The pairs of namesakes in two modules."""
    return [(each, same) for each in constants_of(one) for same in _namesakes(each.name, other)]


def disagreements(edited=None):
    """A line for each pair that differs. `edited` maps modules to sources, in place of files."""

    def value(constant):
        source = (edited or {}).get(constant.module) or source_of(constant.module)
        return evaluate(source)[constant.name]

    return [
        f"{one} is {value(one)}, but {other} is {value(other)}"
        for one, other in pairs()
        if value(one) != value(other)
    ]


def with_one_more(constant):
    """Its module's source, as it would be had someone added 1 to it."""
    source = source_of(constant.module)
    node = definitions(source)[constant.name].node
    value = evaluate(source)[constant.name] + 1
    lines = source.split("\n")
    number = f"const({value})" if is_const(constant) else value
    lines.insert(node.end_lineno, f"{constant.name} = {number}")
    return "\n".join(lines)


def thumb_code(kernel, source):
    """The opcodes of each routine, as they are generated from this source of a viper kernel."""
    generator = importlib.import_module(f"biohush_host.toolchain.thumb.{kernel}")
    with mock.patch.object(generator, "VIPER", Viper(kernel, source), create=True):
        return {name: routine.assemble() for name, routine in generator.ROUTINES.items()}
