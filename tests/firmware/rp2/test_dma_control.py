"""The DMA loop's control words on an RP2350, under a model of MicroPython 1.25's `pack_ctrl`."""

import ctypes
import importlib.util
import itertools
import sys
from types import SimpleNamespace
from unittest.mock import MagicMock

from biohush_host.toolchain import sources

# Each field's lowest bit and its width, from the Pico SDK's headers.
FIELDS = {"enable": (0, 1), "ring_size": (8, 4), "ring_sel": (12, 1), "chain_to": (13, 4)}


def field(word, name):
    return word >> FIELDS[name][0] & (1 << FIELDS[name][1]) - 1


def pack_ctrl(channel, fields):
    word = 1 | channel << 11  # where the RP2040 has CHAIN_TO
    for name in FIELDS.keys() & fields.keys():
        word += fields[name] - field(word, name) << FIELDS[name][0]
    return word


def test_no_ring_or_chain_is_left_to_a_default(monkeypatch):
    numbers, channels = itertools.count(), []

    def claim():
        channel = MagicMock(channel=next(numbers), registers=bytearray(64))
        channel.pack_ctrl = lambda **fields: pack_ctrl(channel.channel, fields)
        channels.append(channel)
        return channel

    board = SimpleNamespace(DMA=claim, mem32={}, const=int)
    board.addressof = lambda memory: ctypes.addressof(ctypes.c_char.from_buffer(memory))
    for name in ("machine", "micropython", "rp2", "uctypes"):
        monkeypatch.setitem(sys.modules, name, board)
    spec = importlib.util.spec_from_file_location(
        "dma", sources.module_path("biohush.ports.rp2.dma")
    )
    spec.loader.exec_module(dma := importlib.util.module_from_spec(spec))

    source, sink = MagicMock(slots=2, rounds=1, code_bytes=2), dma.Sink(0, 1, 64, None, None)
    dma.DmaLoop(MagicMock(), source, [sink], 16, 4).start()
    words = [channel.config.call_args.kwargs["ctrl"] for channel in channels]
    assert [field(word, "ring_sel") for word in words] == [1, 0, 0, 0]
    assert [field(word, "ring_size") for word in words] == [8, 7, 6, 15]
    assert [field(word, "chain_to") for word in words] == [1, 2, 2, 3]
