"""The gSPI bus between the RP2040 and its radio, moved a transaction at a time."""

from __future__ import annotations

import struct
from collections.abc import Callable
from functools import partial
from typing import Any

from rp2040py.external.cyw43 import bus
from rp2040py.memory_map import RAM_START_ADDRESS
from rp2040py.peripherals.dma import DREQChannel

from biohush_host.targets.emulated.cpu import Cpu

_CYCLES_PER_WORD = 32 * 4  # the bus's clock is a quarter of the CPU's
_SENDING = range(DREQChannel.DREQ_PIO1_TX0, DREQChannel.DREQ_PIO1_TX3 + 1)
_RECEIVING = range(DREQChannel.DREQ_PIO1_RX0, DREQChannel.DREQ_PIO1_RX3 + 1)


class Bus(bus.GSPIBus):
    """The radio's registers, which pass each packet from the driver to `on_packet`.

    Clocking each bit through the PIO would take most of the emulator's time. So the driver's DMA
    transfers are done at once, and the CPU then waits for as long as the wire would have taken.
    rp2040py's `nat_bridge`, which relays to the real network, is never made.
    """

    def __init__(self, mcu: Any, cpu: Cpu, on_packet: Callable[[bytes], None]) -> None:
        super().__init__()
        self._ram, self._cpu = mcu.sram, cpu
        self._on_packet = on_packet
        self._answer = b""
        self.attach_gpio(mcu)
        for channel in mcu.dma.channels:
            channel.start = partial(self._start, channel, channel.start)

    def _start(self, channel: Any, start_as_usual: Callable[[], None]) -> None:
        words = channel._trans_count_reload
        if self._selected and channel.treq in _SENDING:
            self._take(struct.unpack_from(f">{words}I", self._ram, _offset(channel._read_addr)))
        elif self._selected and channel.treq in _RECEIVING:
            struct.pack_into(f"{4 * words}s", self._ram, _offset(channel._write_addr), self._answer)
        else:
            start_as_usual()
            return
        self._cpu.spin(words * _CYCLES_PER_WORD)

    def _take(self, words: tuple[int, ...]) -> None:
        header, *data = map(self._word, words)
        command = bus._decode_header(header)
        if command.write:
            value = bus._words_to_value(data, command.size)
            self.write_register(command.function, command.address, command.size, value)
        else:
            self._start_response(command)
            self._answer, self._response_bytes = self._response_bytes, b""

    def _write_wlan(self, data: bytes) -> None:
        self._on_packet(data[: int.from_bytes(data[:2], "little")])

    def _write_backplane_memory(self, addr: int, size: int, value: int) -> None:
        if size <= 4:  # anything longer is the radio's own firmware, which is not run
            super()._write_backplane_memory(addr, size, value)


def _offset(address: int) -> int:
    return address - RAM_START_ADDRESS
