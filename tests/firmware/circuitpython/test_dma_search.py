"""Finding the DMA channel that CircuitPython chose, when its address can read wrong."""

import importlib.util
import itertools
import struct
import sys
from types import SimpleNamespace

import pytest

from biohush_host.toolchain import sources

FIFO, CHANNEL = 0x4004C00C, 3


def registers(monkeypatch, addresses):
    class AddressRange:
        def __init__(self, **_):
            pass

        def __getitem__(self, where):
            channel, register = divmod(where.start, 0x40)
            return struct.pack(
                "<I", channel == CHANNEL and (1 << 24 if register else next(addresses))
            )

    monkeypatch.setitem(sys.modules, "memorymap", SimpleNamespace(AddressRange=AddressRange))
    path = sources.module_path("biohush.ports.circuitpython.registers")
    spec = importlib.util.spec_from_file_location("registers", path)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module


def test_an_address_that_reads_wrong_in_mid_transfer_is_read_again(monkeypatch):
    module = registers(monkeypatch, iter([FIFO - 2, FIFO - 2, FIFO]))
    assert module.Channel(module.READ_ADDR, FIFO)._base == 0x40 * CHANNEL


def test_a_channel_that_is_not_there_is_still_an_error(monkeypatch):
    module = registers(monkeypatch, itertools.repeat(0))
    with pytest.raises(RuntimeError, match="started no DMA"):
        module.Channel(module.READ_ADDR, FIFO)
