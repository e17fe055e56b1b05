"""The first ESP32's RAM, as measured on a whole emulated chip with MicroPython 1.27.

Python's heap grows once it holds about 98 kB, by taking the largest free block of ESP-IDF's. That
block is also where machine code goes. What is then left is too little for the two I2S buses.
"""

import builtins
import gc
import sys

_GROWS_AT = 98_000
_MOST = 152_000
_LEFT = 17_088  # of ESP-IDF's heap, after that
_BOOT = 4_416 + 8_192  # MicroPython's own, and a user's boot.py
_SCALE = 0.64  # the chip's heap for each byte of ours, which has 64-bit words and holds the code


class Memory:
    def __init__(self):
        self.native = ()  # the modules that have machine code; with none, there is no limit
        self.grown = False
        self._spent = self._base = 0

    def install(self, native):
        self.native = native = ["biohush." + name for name in native]
        gc.collect()
        self._base = gc.mem_alloc()
        load = builtins.__import__

        def checked_import(name, *arguments):
            grown, before = self.measure(), set(sys.modules)
            module = load(name, *arguments)
            if grown and any(each in sys.modules and each not in before for each in native):
                raise MemoryError("no executable RAM for " + name)
            return module

        builtins.__import__ = checked_import

    def measure(self):
        """Return whether the heap has grown."""
        if not self.native:
            return False
        gc.collect()
        used = _BOOT + int(_SCALE * (gc.mem_alloc() - self._base))
        if used > _MOST:
            raise MemoryError(f"the heap would hold {used} bytes")
        self.grown = self.grown or used > _GROWS_AT
        return self.grown

    def take(self, size):
        if self.measure():
            self._spent += size
            if self._spent > _LEFT:
                raise OSError(12, "ENOMEM")

    def give_back(self, size):
        if self.measure():
            self._spent -= size

    def idf_heap_info(self, _):
        return [(_LEFT, _LEFT, _LEFT, _LEFT)]


memory = Memory()
