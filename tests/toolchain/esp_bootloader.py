"""An ESP32's ROM loader and flash on a loopback port, enough for the real esptool to talk to.

It follows the serial protocol in esptool's documentation.
"""

import hashlib
import socket
import struct
import threading
import zlib
from contextlib import suppress

CHIP_IDS = {"esp32": 0, "esp32-s3": 9, "esp32-c3": 5}

_MEM_END, _SYNC, _WRITE_REG, _READ_REG, _SECURITY_INFO = 0x06, 0x08, 0x09, 0x0A, 0x14
_DEFLATE_BEGIN, _DEFLATE_DATA, _MD5, _ERASE_REGION, _READ_FLASH = 0x10, 0x11, 0x13, 0xD1, 0xD2
_FLASH_ID = 0x1640EF  # 4 MB
_WATCHDOG_CONFIG = {"esp32-s3": 0x60008098, "esp32-c3": 0x60008090}  # bit 31 starts it
_REGISTERS = {
    0x40001000: 0x00F01D83,  # by which the first ESP32 is known
    0x3FF42080: _FLASH_ID,  # the SPI's data register, on the ESP32 and on the others
    0x60002058: _FLASH_ID,
}


class Bootloader:
    def __init__(self, chip, fill=0xFF):
        self.flash = bytearray([fill]) * (4 << 20)
        self.reset_by_watchdog = False
        self._chip = chip
        self._stub = False
        self._server = socket.create_server(("127.0.0.1", 0))
        self.port = f"socket://127.0.0.1:{self._server.getsockname()[1]}"
        threading.Thread(target=self._serve, daemon=True).start()

    def close(self):
        self._server.shutdown(socket.SHUT_RDWR)
        self._server.close()

    def _serve(self):
        with suppress(OSError), self._server.accept()[0] as client:
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            pending = b""
            while received := client.recv(1 << 16):
                *packets, pending = (pending + received).split(b"\xc0")
                for packet in packets:
                    packet = packet.replace(b"\xdb\xdc", b"\xc0").replace(b"\xdb\xdd", b"\xdb")
                    for answer in self._answer(packet[1], packet[8:]) if len(packet) >= 8 else ():
                        escaped = answer.replace(b"\xdb", b"\xdb\xdd").replace(b"\xc0", b"\xdb\xdc")
                        client.sendall(b"\xc0" + escaped + b"\xc0")

    def _answer(self, command, data):
        def reply(content=b"", value=0, error=0):
            content += bytes([bool(error), error]) + bytes(0 if self._stub else 2)
            return struct.pack("<BBHI", 1, command, len(content), value) + content

        first, second, _, fourth = struct.unpack_from("<4I", data.ljust(16, b"\0"))
        if command == _SYNC:
            return [reply(value=0x20120707)] * 8
        if command == _WRITE_REG and first == _WATCHDOG_CONFIG.get(self._chip) and second >> 31:
            self.reset_by_watchdog = True
            raise ConnectionResetError  # the chip's own USB port goes down with it
        if command == _READ_REG:
            return [reply(value=_REGISTERS.get(first, 0))]
        if command == _SECURITY_INFO:
            info = struct.pack("<12xII", CHIP_IDS[self._chip], 0)
            return [reply(error=5) if self._chip == "esp32" else reply(info)]
        if command == _MEM_END:
            answers, self._stub = [reply(), b"OHAI"], True
            return answers
        if command == _MD5:
            return [reply(hashlib.md5(self.flash[first : first + second]).digest())]
        if command == _READ_FLASH:
            content = bytes(self.flash[first : first + second])
            sectors = [content[at : at + 4096] for at in range(0, second, 4096)]
            return [reply(), *sectors, hashlib.md5(content).digest()]
        if command == _DEFLATE_BEGIN:
            self._inflater, self._at = zlib.decompressobj(), fourth
        elif command == _DEFLATE_DATA:
            content = self._inflater.decompress(data[16:])
            self.flash[self._at : self._at + len(content)] = content
            self._at += len(content)
        elif command == _ERASE_REGION:
            self.flash[first : first + second] = b"\xff" * second
        return [reply()]
