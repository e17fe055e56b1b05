"""Compiling firmware with the pinned mpy-cross: the boards' own compilers make wrong viper code."""

from __future__ import annotations

import ast
import functools
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

import mpy_cross

from biohush_host.errors import BoardError
from biohush_host.toolchain.sources import module_name

THUMB_ARCHES = ("armv6m", "armv7emsp")


def compile_all(sources: Mapping[str, str], arch: str) -> dict[str, bytes]:
    """Turn {path.py: source} into {path.mpy: code}."""
    return {
        path.removesuffix(".py") + ".mpy": compile_source(path, source, arch)
        for path, source in sources.items()
    }


@functools.cache
def compile_source(name: str, source: str, arch: str) -> bytes:
    if arch == "x64":
        source = sign_extend_loads(source)
    with tempfile.TemporaryDirectory() as folder:
        given, made = Path(folder, "in.py"), Path(folder, "out.mpy")
        given.write_text(source, encoding="utf-8")
        # Relative names, since on Windows mpy-cross cannot open a path outside the code page.
        # Tracebacks give the module's name, which the board holds already, and not its path.
        arguments = (f"-march={arch}", "-s", module_name(name), "-o", made.name, given.name)
        compiler = mpy_cross.run(*arguments, cwd=folder, stderr=subprocess.PIPE)
        complaint = compiler.communicate()[1].decode(errors="replace")
        if compiler.returncode:
            raise BoardError(f"{name} does not compile for {arch}: {' '.join(complaint.split())}")
        return made.read_bytes()


def sign_extend_loads(source: str) -> str:
    """Make `ptr32` loads signed on a 64-bit machine, as they are on every board.

    Doing it here keeps the cost, and the clutter, out of the kernels. Line numbers are kept.
    """
    inserts = []
    for load in _ptr32_loads(ast.parse(source)):
        assert load.end_lineno is not None and load.end_col_offset is not None
        inserts.append((load.lineno, load.col_offset, b"(("))
        inserts.append((load.end_lineno, load.end_col_offset, b" << 32) >> 32)"))
    lines = source.encode().split(b"\n")
    for line, column, text in sorted(inserts, reverse=True):
        lines[line - 1] = lines[line - 1][:column] + text + lines[line - 1][column:]
    return b"\n".join(lines).decode()


def is_viper(node: ast.AST) -> bool:
    return isinstance(node, ast.FunctionDef) and any(
        ast.unparse(decorator) == "micropython.viper" for decorator in node.decorator_list
    )


def _ptr32_loads(module: ast.Module) -> Iterator[ast.Subscript]:
    for function in filter(is_viper, ast.walk(module)):
        pointers = _ptr32_names(function)
        for node in ast.walk(function):
            if isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Load):
                if _is_ptr32(node.value, pointers):
                    yield node
            elif _is_signed_update(node, pointers):
                raise BoardError(f"write out `{ast.unparse(node)}`: its hidden load is unsigned")


def _ptr32_names(function: ast.AST) -> set[str]:
    names = set()
    placed = (node for node in ast.walk(function) if isinstance(node, ast.arg | ast.Assign))
    for node in sorted(placed, key=lambda node: (node.lineno, node.col_offset)):
        if isinstance(node, ast.arg) and node.annotation:
            if ast.unparse(node.annotation) == "ptr32":
                names.add(node.arg)
        elif isinstance(node, ast.Assign) and _is_ptr32(node.value, names):
            names.update(target.id for target in node.targets if isinstance(target, ast.Name))
    return names


def _is_ptr32(node: ast.expr, pointers: set[str]) -> bool:
    if isinstance(node, ast.Call):
        return ast.unparse(node.func) == "ptr32"
    return isinstance(node, ast.Name) and node.id in pointers


def _is_signed_update(node: ast.AST, pointers: set[str]) -> bool:
    """Whether this is like `p[i] >>= 1`. Other updates give the same low 32 bits either way."""
    return (
        isinstance(node, ast.AugAssign)
        and isinstance(node.op, ast.RShift | ast.FloorDiv | ast.Mod)
        and isinstance(node.target, ast.Subscript)
        and _is_ptr32(node.target.value, pointers)
    )
