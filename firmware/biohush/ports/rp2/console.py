"""USB serial that never waits.

A write that does not fit the 256-byte buffer blocks for half a second, and polling promises room
for one byte only. But the buffer drains in packets of 64 bytes, so as long as every write is 64
bytes too, room for one byte is room for a whole write.
"""

import select
import sys


class UsbConsole:
    chunk_bytes = 64
    bytes_per_s = 500_000

    def __init__(self) -> None:
        self._in = sys.stdin.buffer
        self._out = sys.stdout.buffer
        self._byte = bytearray(1)
        self._readable = select.poll()
        self._readable.register(self._in, select.POLLIN)
        self._writable = select.poll()
        self._writable.register(self._out, select.POLLOUT)

    def write(self, chunk: memoryview) -> bool:
        for _ in self._writable.ipoll(0):  # type: ignore[attr-defined]
            self._out.write(chunk)
            return True
        return False

    def read(self) -> int:
        for _ in self._readable.ipoll(0):  # type: ignore[attr-defined]
            self._in.readinto(self._byte)  # type: ignore[attr-defined]
            return self._byte[0]
        return -1
