"""Where the emulated Pico's heap goes, from a copy of its RAM. The firmware is not changed.

The collector's table gives each block's size, and a block's first word its type (py/gc.c and
py/obj.h). What an object points to is counted with it.
"""

from __future__ import annotations

import ast
import re
from bisect import bisect
from collections import Counter
from collections.abc import Mapping

import numpy as np

from biohush_host.targets.emulated.pico import Pico

Heap = dict[str, dict[str, int]]  # bytes, by part and then by module or type

_SRAM = 0x20000000
_BLOCK_BYTES = 16
_HEAD, _TAIL = 1, 2

_LIST_TYPES = """
import array, micropython, sys
micropython.qstr_info()
kinds = array.array, bytearray, dict, list, str, tuple, type, type(sys)
print({id(kind): kind.__name__ for kind in kinds})
"""
_PARTS = {"array": "buffers", "bytearray": "buffers"}
_PARTS |= dict.fromkeys(("module", "type", "dict"), "modules")
_POINTERS = {"module": (2, 3), "type": (), "tuple": ()}  # the words that lead to what it owns


def census(ram: bytes, pico: Pico, modules: Mapping[int, str]) -> Heap:
    """`ram` was copied just after a collection. `modules` names the addresses of their globals."""
    words: list[int] = np.frombuffer(ram, "<u4").tolist()
    sizes = _blocks(ram, words)
    starts = sorted(sizes)
    *_, names, types = pico.execute(_LIST_TYPES).strip().splitlines()
    kinds = ast.literal_eval(types)

    def word(address: int, index: int = 0) -> int:
        return words[(address - _SRAM) // 4 + index] if address in sizes else 0

    def take(address: int) -> int:
        """The size of the block that holds `address`, unless it has been counted."""
        start = starts[bisect(starts, address) - 1]
        return left.pop(start, 0) if 0 <= address - start < sizes[start] else 0

    left = dict(sizes)
    parts: dict[str, Counter[str]] = {part: Counter() for part in ("code", "modules", "buffers")}
    other: Counter[str] = Counter()
    for block in starts:
        if kind := kinds.get(word(block)):
            owned = [word(block, index) for index in _POINTERS.get(kind, (3,))]
            parts.get(_PARTS.get(kind, ""), other)[kind] += sum(map(take, [block, *owned]))
        elif word(block) < _SRAM and (module := modules.get(word(word(block, 1), 1))):  # a function
            parts["code"][module] += take(block) + take(word(block, 3))
    name_bytes = int(re.findall(r"\d+", names)[-1])
    other["the rest"] = sum(left.values()) - name_bytes
    found = {part: dict(counts.most_common()) for part, counts in parts.items()}
    return found | {"names": {"qstr": name_bytes}, "other": dict(other.most_common())}


def find_table(words: list[int]) -> tuple[int, int, int]:
    """Where the collector's table is in RAM, its length, and the address of the heap."""
    return next(
        (table - _SRAM, length, start)
        for table, length, _, start, end in zip(*(words[n:] for n in range(5)), strict=False)
        if _SRAM < table < start and length > 1000 and end - start == 4 * _BLOCK_BYTES * length
    )


def _blocks(ram: bytes, words: list[int]) -> dict[int, int]:
    """Each allocation's size, by its address. The table has two bits for each 16 bytes."""
    table, length, start = find_table(words)
    sizes, head = {}, 0
    for block in range(4 * length):
        state = ram[table + block // 4] >> 2 * (block % 4) & 3
        if state == _HEAD:
            head = start + _BLOCK_BYTES * block
            sizes[head] = 0
        if state in (_HEAD, _TAIL):
            sizes[head] += _BLOCK_BYTES
    return sizes
