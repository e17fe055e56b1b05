"""The firmware on CPython, with viper made strict.

Inside a viper function every arithmetic result must fit a signed 32-bit word, every shift count
must be 0 to 31, and every pointer access must be aligned and inside the buffer it came from.
The Unix port can show none of these: its ints have 64 bits and it checks no bounds.
"""

import ast
import builtins
import functools
import inspect
import operator
import sys
import types

import numpy as np

from biohush_host.job import Event
from biohush_host.targets import Result, Target
from biohush_host.toolchain import sources
from biohush_host.toolchain.compiler import is_viper


class Address(int):
    """A byte offset that remembers its buffer, so that `ptr32(int(p) + 4)` stays checked."""

    def __new__(cls, offset, memory):
        self = super().__new__(cls, offset)
        self.memory = memory
        return self

    def __add__(self, other):
        return Address(int.__add__(self, other), self.memory)

    __radd__ = __add__

    def __sub__(self, other):
        difference = int.__sub__(self, other)
        return difference if isinstance(other, Address) else Address(difference, self.memory)


class Pointer:
    size = code = None

    def __init__(self, target):
        if isinstance(target, Pointer):
            target = target.address
        if type(target) is int:  # a number kept in a pointer's register: it points at nothing
            self.address, self.first, self.items = target, 0, ()
            return
        if not isinstance(target, Address):
            target = Address(0, memoryview(target).cast("B"))
        self.address = target
        self.first, misaligned = divmod(target, self.size)
        assert not misaligned, "misaligned pointer"
        whole = len(target.memory) // self.size * self.size
        self.items = target.memory[:whole].cast(self.code)

    def _slot(self, index):
        slot = self.first + index
        if not 0 <= slot < len(self.items):
            raise IndexError(f"item {slot} is outside a buffer of {len(self.items)}")
        return slot

    def __getitem__(self, index):
        return self.items[self._slot(index)]

    def __setitem__(self, index, value):
        narrow = value if self.size == 4 else value & ((1 << 8 * self.size) - 1)
        self.items[self._slot(index)] = narrow


class ptr8(Pointer):
    size, code = 1, "B"


class ptr16(Pointer):
    size, code = 2, "H"


class ptr32(Pointer):
    size, code = 4, "i"


def _word(value):
    if not -0x80000000 <= value <= 0x7FFFFFFF:
        raise OverflowError(f"{value} does not fit 32 bits")
    return value


def _count(bits):
    if not 0 <= bits <= 31:
        raise OverflowError(f"a shift by {bits} differs between CPUs")
    return bits


def _int(value):
    return value.address if isinstance(value, Pointer) else _word(operator.index(value))


def _call(name, argument):
    return ast.Call(ast.Name(name, ast.Load()), [argument], [])


class _Strict(ast.NodeTransformer):
    def visit_BinOp(self, node):
        self.generic_visit(node)
        if isinstance(node.op, ast.LShift | ast.RShift):
            node.right = _call("_count", node.right)
        grows = isinstance(node.op, ast.Add | ast.Sub | ast.Mult | ast.LShift)
        return _call("_word", node) if grows else node

    def visit_AugAssign(self, node):
        load = ast.parse(ast.unparse(node.target), mode="eval").body
        value = self.visit(ast.BinOp(load, node.op, node.value))
        return ast.copy_location(ast.Assign([self.visit(node.target)], value), node)

    def visit_Call(self, node):
        self.generic_visit(node)
        if isinstance(node.func, ast.Name) and node.func.id == "int":
            node.func.id = "_int"
        return node


def _viper(function):
    casts = {int: _int, ptr8: ptr8, ptr16: ptr16, ptr32: ptr32}
    kinds = [p.annotation for p in inspect.signature(function).parameters.values()]

    @functools.wraps(function)
    def call(*arguments):
        pairs = zip(kinds, arguments, strict=True)
        return function(*(casts[kind](value) if kind in casts else value for kind, value in pairs))

    return call


_MICROPYTHON = types.SimpleNamespace(viper=_viper, native=lambda f: f, const=lambda value: value)


class Firmware:
    """A private set of firmware modules. `fakes` stand in for modules such as `machine`."""

    def __init__(self, **fakes):
        self.modules = {}
        self._fakes = {"micropython": _MICROPYTHON, **fakes}
        runtime = {"implementation": sys.implementation, "platform": "linux"}
        self._fakes.setdefault("sys", types.SimpleNamespace(modules=self.modules, **runtime))
        self._fakes.setdefault("gc", types.SimpleNamespace(collect=int, mem_free=int))
        self._builtins = vars(builtins) | {"__import__": self._import}
        self._builtins |= {f.__name__: f for f in (ptr8, ptr16, ptr32, _word, _count, _int)}

    def load(self, name):
        if name not in self.modules:
            path = sources.module_path(name)
            if path is None or ".thumb" in name:
                raise ImportError(name)
            parent, _, leaf = name.rpartition(".")
            package = self.load(parent) if parent else None
            tree = ast.parse(path.read_text(encoding="utf-8"))
            for function in filter(is_viper, ast.walk(tree)):
                function.body = [_Strict().visit(statement) for statement in function.body]
            module = self.modules[name] = types.ModuleType(name)
            module.__builtins__ = self._builtins
            exec(compile(ast.fix_missing_locations(tree), path, "exec"), vars(module))
            if package:
                setattr(package, leaf, module)
        return self.modules[name]

    def _import(self, name, globals=None, locals=None, fromlist=(), level=0):
        if name in self._fakes:
            return self._fakes[name]
        if name.split(".")[0] != "biohush":
            return builtins.__import__(name, globals, locals, fromlist, level)
        module = self.load(name)
        for leaf in fromlist or ():
            if not hasattr(module, leaf) and sources.module_path(f"{name}.{leaf}"):
                self.load(f"{name}.{leaf}")
        return module if fromlist else self.load("biohush")


load = Firmware().load


class CheckedTarget(Target):
    description = "checked (the firmware on CPython, with strict viper)"

    def process(self, job, pieces):
        engine = Firmware().load("biohush.engine").Engine(job.config())
        size = job.shape.block
        for piece in pieces:
            output, events = [], []
            for columns in piece.reshape(-1, size, piece.shape[1]).transpose(0, 2, 1):
                for channel, column in zip(engine.inputs, columns, strict=True):
                    np.frombuffer(channel, np.int32)[:] = column
                start = engine.sample
                engine.step()
                engine.rewind()
                assert np.array_equal(engine.inputs, columns), "the app changed its inputs"
                output += engine.output
                for kind, at, value in np.reshape(engine.events.words, (-1, 3))[
                    : engine.events.count
                ].tolist():
                    events.append(Event(start + at, job.spec.events[kind].name, value))
                engine.events.count = 0
            yield Result(np.array(output, np.int64), events, {"clipped": engine.clipped})
