"""CPUs that run `code` from CODE, and share `memory`, at DATA, with Python.

`call(address, arguments)` runs a function. When the code calls `helpers[n]`, Python's
`on_helper(n, arguments)` gives the result, and may itself `call`.
"""

import ctypes
import mmap
import struct
import subprocess
import tempfile
from pathlib import Path

STUBS, CODE, DATA = 0x100000, 0x101000, 0x400000
DATA_BYTES = 0x200000
_STACK = 0x100000  # offset of its top in the data
FREE = _STACK + 64  # the data before this offset are the CPU's own
HELPER_COUNT = 50
_RETURNED = HELPER_COUNT  # the number of the stub that a finished call arrives at


class Unicorn:
    """RV32IMC, or a Cortex-M33."""

    def __init__(self, arch, code, on_helper):
        import unicorn
        from unicorn import arm_const, riscv_const

        self._thumb = int(arch == "armv7emsp")
        if self._thumb:
            core = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
            core.ctl_set_cpu_model(arm_const.UC_CPU_ARM_CORTEX_M33)
            names, prefix, constants = "R0 R1 R2 R3 LR SP PC", "UC_ARM_REG_", arm_const
        else:
            core = unicorn.Uc(unicorn.UC_ARCH_RISCV, unicorn.UC_MODE_RISCV32)
            names, prefix, constants = "A0 A1 A2 A3 RA SP PC", "UC_RISCV_REG_", riscv_const
        registers = [getattr(constants, prefix + name) for name in names.split()]
        *self._arguments, self._link, stack, self._pc = registers
        self.memory = bytearray(DATA_BYTES)
        self._shared = (ctypes.c_char * DATA_BYTES).from_buffer(self.memory)
        core.mem_map(STUBS, DATA - STUBS)
        core.mem_map_ptr(DATA, DATA_BYTES, unicorn.UC_PROT_ALL, ctypes.addressof(self._shared))
        core.mem_write(CODE, code)
        core.reg_write(stack, DATA + _STACK)
        self._stubs = [STUBS + 4 * number for number in range(HELPER_COUNT + 1)]
        core.ctl_exits_enabled(True)
        core.ctl_set_exits(self._stubs)
        self.helpers = [stub | self._thumb for stub in self._stubs[:HELPER_COUNT]]
        self.core, self._on_helper = core, on_helper

    def call(self, address, arguments):
        core = self.core
        for register, value in zip(self._arguments, arguments, strict=False):
            core.reg_write(register, value)
        core.reg_write(self._link, self._stubs[_RETURNED] | self._thumb)
        while True:
            core.emu_start(address | self._thumb, 0)
            number = self._stubs.index(core.reg_read(self._pc))
            values = [core.reg_read(register) for register in self._arguments]
            if number == _RETURNED:
                return values[0]
            address = core.reg_read(self._link)
            core.reg_write(self._arguments[0], self._on_helper(number, values))

    def close(self):
        pass


class Xtensa:
    """The windowed ABI, as a Linux program under qemu-xtensa.

    A stub posts its number and arguments at DATA, writes a byte, and waits for one. It then finds
    there either its result, or a function to call first.
    """

    def __init__(self, arch, code, on_helper):
        with tempfile.TemporaryFile() as shared:
            shared.truncate(DATA_BYTES)
            self.memory = mmap.mmap(shared.fileno(), DATA_BYTES)
            # Spilling the first frame's registers needs its caller's stack pointer.
            struct.pack_into("<I", self.memory, _STACK - 12, DATA + _STACK + 32)
            stubs, self.helpers = _xtensa_stubs(shared.fileno())
            self._folder = tempfile.TemporaryDirectory()
            program = Path(self._folder.name, "kernels")
            program.write_bytes(_elf(stubs.ljust(CODE - STUBS, b"\0") + code))
            program.chmod(0o700)
            self._process = subprocess.Popen(
                ["qemu-xtensa", "-cpu", "dc233c", program],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                pass_fds=[shared.fileno()],
            )
        self._on_helper = on_helper
        self._receive()

    def call(self, address, arguments):
        self._send(address, arguments)
        while True:
            number, *values = self._receive()
            if number == _RETURNED:
                return values[0]
            self._send(0, [self._on_helper(number, values)])

    def close(self):
        self._process.kill()
        self._process.communicate()
        self._folder.cleanup()

    def _send(self, address, values):
        struct.pack_into(f"<{1 + len(values)}I", self.memory, 0, address, *values)
        self._process.stdin.write(self.memory[:1])  # it lands on itself

    def _receive(self):
        assert self._process.stdout.read(1), "the Xtensa code crashed"
        return struct.unpack_from("<5I", self.memory)


def _xtensa_stubs(descriptor):
    """Encodings are from the Xtensa Instruction Set Architecture reference manual."""
    entry, retw, syscall = b"\x36\x41\x00", b"\x90\x00\x00", b"\x00\x50\x00"
    read, write, mmap2, exit_group = 12, 13, 80, 119
    post = 7  # the register that holds DATA

    def movi(target, value):
        return bytes([target << 4 | 2, 0xA0 | value >> 8, value & 0xFF])

    def megabytes(target, value):  # movi, then slli by 20
        return movi(target, value >> 20) + bytes([12 << 4, target << 4 | target, 1])

    def load(target, word):
        return bytes([target << 4 | 2, 0x20 | post, word])

    def store(source, word):
        return bytes([source << 4 | 2, 0x60 | post, word])

    def skip_unless_zero(register, skipped):  # bnez
        return (0x56 | register << 8 | (len(skipped) - 1) << 12).to_bytes(3, "little") + skipped

    def jump(code, target):
        return code + (6 | (target - len(code) - 4 & 0x3FFFF) << 6).to_bytes(3, "little")

    def one_byte(call, stream):
        return movi(2, call) + movi(6, stream) + megabytes(3, DATA) + movi(4, 1) + syscall

    code = movi(2, mmap2) + megabytes(6, DATA) + megabytes(3, DATA_BYTES) + movi(4, 3)
    code += movi(5, 0x11) + movi(8, descriptor) + movi(9, 0) + syscall  # shared and fixed
    code += megabytes(1, DATA + _STACK)
    serve = len(code)
    code += megabytes(post, DATA) + b"".join(map(store, (8, 2, 3, 4, 5), range(5)))
    code += one_byte(write, 1) + one_byte(read, 0)
    code += skip_unless_zero(2, movi(2, exit_group) + syscall)
    code += b"".join(map(load, (8, 10, 11, 12, 13), range(5)))
    code += skip_unless_zero(8, load(2, 1) + retw)
    code += b"\xe0\x08\x00" + store(10, 1) + load(2, 1) + movi(8, _RETURNED)  # callx8 a8
    code = jump(code, serve)
    helpers = []
    for number in range(HELPER_COUNT):
        code += bytes(-len(code) % 4)
        helpers.append(STUBS + len(code))
        code = jump(code + entry + movi(8, number), serve)
    return code, helpers


def _elf(image):
    """An executable whose one segment is `image`, loaded and entered at STUBS."""
    page, xtensa = 0x1000, 94
    header = b"\x7fELF\x01\x01\x01".ljust(16, b"\0")
    header += struct.pack("<HHIIIIIHHHHHH", 2, xtensa, 1, STUBS, 52, 0, 0, 52, 32, 1, 0, 0, 0)
    header += struct.pack("<8I", 1, page, STUBS, STUBS, len(image), len(image), 5, page)
    return header.ljust(page, b"\0") + image
