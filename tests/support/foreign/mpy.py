"""Reading the machine code out of a .mpy file, as MicroPython's py/persistentcode.c lays it out."""

import io
from dataclasses import dataclass

BYTECODE, NATIVE, VIPER, ASSEMBLER = range(4)
FUNCTION_TABLE = object()

_SINGLETONS = (FUNCTION_TABLE, None, False, True, ...)
_STR, _BYTES, _INT, _TUPLE = 5, 6, 7, 10
_TRAILING_NUMBERS = {BYTECODE: 0, NATIVE: 1, VIPER: 1, ASSEMBLER: 3}


@dataclass
class Code:
    kind: int
    data: bytes
    children: list

    def walk(self):
        yield self
        for child in self.children:
            yield from child.walk()


class Mpy:
    """`names` has None for those that the interpreter has built in."""

    def __init__(self, content):
        self._read = io.BytesIO(content).read
        assert self._read(4)[:2] == b"M\x06"
        name_count, object_count = self._number(), self._number()
        self.names = [self._name() for _ in range(name_count)]
        self.objects = [self._object() for _ in range(object_count)]
        self.code = self._code()
        assert not self._read()

    def _number(self):
        value = 0
        while True:
            byte = self._read(1)[0]
            value = value << 7 | byte & 0x7F
            if byte < 0x80:
                return value

    def _name(self):
        size, built_in = divmod(self._number(), 2)
        return None if built_in else self._read(size + 1)[:-1].decode()

    def _object(self):
        kind = self._read(1)[0]
        if kind < len(_SINGLETONS):
            return _SINGLETONS[kind]
        size = self._number()
        if kind == _TUPLE:
            return tuple(self._object() for _ in range(size))
        text = self._read(size + (kind in (_STR, _BYTES)))[:size]
        return int(text) if kind == _INT else text

    def _code(self):
        header = self._number()
        kind, data = header & 3, self._read(header >> 3)
        for _ in range(_TRAILING_NUMBERS[kind]):
            self._number()
        return Code(kind, data, [self._code() for _ in range(self._number() if header & 4 else 0)])
