"""Calling compiled kernels, with MicroPython's table of helpers (py/nativeglue.c) in Python."""

import ast
import functools
import struct
import types

import numpy as np

from biohush_host.toolchain import sources
from biohush_host.toolchain.compiler import compile_source
from support import checked
from support.foreign import cpus, mpy

PACKAGE = "biohush.kernels"
_NEEDS_MICROPYTHON = PACKAGE + ".thumb.calls"  # it reads the interpreter's own objects
_DECORATORS = {"micropython.viper": mpy.VIPER, "micropython.asm_thumb": mpy.ASSEMBLER}
_OBJECT, _BOOL, _INT, _UINT = range(4)  # viper's types; the rest are pointers
_WORD = 0xFFFFFFFF


def _signed(word):
    return (word ^ 0x80000000) - 0x80000000


def _compiled(module, arch):
    """The .mpy of a module, and the machine code of each kernel in it, by name."""
    source = sources.module_path(module).read_text(encoding="utf-8")
    compiled = mpy.Mpy(compile_source(module, source, arch))
    names = [
        node.name
        for node in ast.parse(source).body
        if _DECORATORS.keys() & set(map(ast.unparse, getattr(node, "decorator_list", [])))
    ]
    kernels = [code for code in compiled.code.children if code.kind in _DECORATORS.values()]
    return compiled, dict(zip(names, kernels, strict=True))


class Kernels:
    """Every kernel, compiled for `arch`.

    `entries` gives the address of each (module, name), and `unused` has those yet to run.
    """

    def __init__(self, arch):
        self.modules = [
            module
            for module in sources.all_modules()
            if ".kernels" in module and ".ulab" not in module
            if ".thumb" not in module or (arch == "armv7emsp" and module != _NEEDS_MICROPYTHON)
        ]
        self._files, self.entries, code = {}, {}, b""
        for module in self.modules:
            self._files[module], kernels = _compiled(module, arch)
            for name, kernel in kernels.items():
                self.entries[module, name] = cpus.CODE + len(code)
                code += kernel.data + bytes(-len(kernel.data) % 4)
        self.unused = set(self.entries)
        self.cpu = (cpus.Xtensa if arch == "xtensawin" else cpus.Unicorn)(arch, code, self._help)
        self._free = cpus.FREE
        self._objects = []  # object n is known to the code by the word 4 * (n + 1)
        self._lent = {}  # id of a buffer's owner: (its bytes, their address on the CPU)
        self._pinned = {}  # as _lent, for buffers whose address a kernel's state holds
        self._running = []  # the Python twin of each kernel that has been entered
        self._iterators = {}
        table = self._words([*map(self._box, (None, False, True)), *self.cpu.helpers[3:]])
        self._functions = {
            module: self._function(self._files[module], table) for module in self.modules
        }
        self._helpers = {
            3: self._to_native,
            4: self._to_object,
            7: self._load_global,
            15: lambda items, index, *_: self._box(self._unbox(items)[self._unbox(index)]),
            27: self._call_function,
            30: self._get_iterator,
            31: self._next,
            46: lambda a, b, *_: _signed(a) // _signed(b),
            47: lambda a, b, *_: _signed(a) % _signed(b),
        }
        # Swapping globals, checking the count of arguments, and setting up for exceptions.
        self._helpers |= dict.fromkeys((5, 32, 33, 44, 49), lambda *_: 0)

    def firmware(self):
        micropython = types.SimpleNamespace(
            viper=functools.partial(self._kernel, mpy.VIPER),
            asm_thumb=functools.partial(self._kernel, mpy.ASSEMBLER),
            native=lambda function: function,
            const=lambda value: value,
        )
        uctypes = types.SimpleNamespace(addressof=self._pin)
        return checked.Firmware(micropython=micropython, uctypes=uctypes)

    def _function(self, compiled, table):
        """A function object, of which viper uses only the module's names and constants."""
        names = self._place(np.arange(len(compiled.names), dtype="<u2").tobytes())
        constants = [
            table if item is mpy.FUNCTION_TABLE else self._box(item) for item in compiled.objects
        ]
        return self._words([0, self._words([0, 0, names, self._words(constants)])])

    def _kernel(self, kind, function):
        key = function.__module__, function.__name__
        entry = self.entries[key]

        def call(*arguments):
            self.unused.discard(key)
            free, known = self._free, len(self._objects)
            if not self._running:
                self._lend_pinned()
            self._running.append(function)
            if kind == mpy.VIPER:
                boxed = self._words(map(self._box, arguments))
                words = [self._functions[function.__module__], len(arguments), 0, boxed]
                result = self._unbox(self.cpu.call(entry, words))
            else:
                words = [self._to_register(argument) & _WORD for argument in arguments]
                result = _signed(self.cpu.call(entry, words))
            self._running.pop()
            if not self._running:
                self._take_back()
                self._free = free
                del self._objects[known:]
            return result

        return call

    def _place(self, content):
        at = self._free
        self._free += len(content) + -len(content) % 4
        self.cpu.memory[at : at + len(content)] = content
        return cpus.DATA + at

    def _words(self, words):
        words = list(words)
        return self._place(struct.pack(f"<{len(words)}I", *words))

    def _lend(self, buffer):
        """Copy a buffer's owner to the CPU, once, so that views of it still overlap there."""
        owner = memoryview(buffer).obj
        if id(owner) not in self._lent:
            self._lent[id(owner)] = np.frombuffer(owner, np.uint8), self._place(bytes(owner))
        whole, address = self._lent[id(owner)]
        if buffer is owner:
            return address
        return address + np.frombuffer(buffer, np.uint8).ctypes.data - whole.ctypes.data

    def _pin(self, buffer):
        address = self._lend(buffer)
        self._pinned |= self._lent
        return address

    def _lend_pinned(self):
        self._lent = dict(self._pinned)
        for whole, address in self._lent.values():
            np.frombuffer(self.cpu.memory, np.uint8, len(whole), address - cpus.DATA)[:] = whole

    def _take_back(self):
        while self._lent:
            whole, address = self._lent.popitem()[1]
            if whole.flags.writeable:
                whole[:] = np.frombuffer(self.cpu.memory, np.uint8, len(whole), address - cpus.DATA)

    def _box(self, item):
        self._objects.append(item)
        return 4 * len(self._objects)

    def _unbox(self, word):
        return _signed(word) >> 1 if word & 1 else self._objects[word // 4 - 1]

    def _help(self, number, arguments):
        assert number in self._helpers, f"a kernel calls helper {number}, which is not modelled"
        return self._helpers[number](*arguments) & _WORD

    def _to_native(self, word, kind, *_):
        item = self._unbox(word)
        if kind == _OBJECT:
            return word
        if kind == _BOOL:
            return bool(item)
        return self._to_register(item)

    def _to_register(self, item):
        """An int as it is, and a list or a buffer as the address of its items."""
        if isinstance(item, list):
            return self._words(map(self._box, item))
        return item if isinstance(item, int) else self._lend(item)

    def _to_object(self, word, kind, *_):
        if kind == _OBJECT:
            return word
        return self._box({_BOOL: bool(word), _INT: _signed(word)}.get(kind, word))

    def _load_global(self, name, *_):
        function = self._running[-1]
        return self._box(function.__globals__[self._files[function.__module__].names[name]])

    def _call_function(self, function, count, arguments, _):
        words = struct.unpack_from(f"<{count}I", self.cpu.memory, arguments - cpus.DATA)
        return self._box(self._unbox(function)(*map(self._unbox, words)))

    def _get_iterator(self, iterable, slot, *_):
        self._iterators[slot] = map(self._box, self._unbox(iterable))
        return 0

    def _next(self, slot, *_):
        return next(self._iterators[slot], 0)
