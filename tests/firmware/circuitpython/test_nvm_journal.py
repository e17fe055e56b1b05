"""Saved settings, on a model of CircuitPython's NVM that can lose power after any byte."""

import importlib
import sys
from types import SimpleNamespace

import pytest

from biohush_host.toolchain.flash.circuitpython import STAMP_FILE

OLD = {"band": "bell", "cancel": "auto", "limit": "-3", "volume": "0"}
NEW = OLD | {"band": "extended", "volume": "12"}


class PowerCut(Exception):
    pass


class Nvm(bytearray):
    """As in ports/raspberrypi/common-hal/nvm: only a write over used bytes erases the sector."""

    erasures = 0
    bytes_until_cut = None

    def __setitem__(self, where, values):
        assert len(self[where]) == len(values)
        self.erasures += set(self[where]) != {0xFF}
        done = values[: self.bytes_until_cut]
        super().__setitem__(slice(where.start, where.start + len(done)), done)
        if done != values:
            raise PowerCut


@pytest.fixture
def nvm():
    return Nvm(b"\xff" * 4096)


@pytest.fixture
def saved(nvm, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "microcontroller", SimpleNamespace(nvm=nvm))
    yield importlib.import_module("biohush.ulab.saved")
    del sys.modules["biohush.ulab.saved"]


def test_a_power_cut_after_any_byte_leaves_the_old_settings(saved, nvm):
    saved.write("stethoscope", OLD)
    for nvm.bytes_until_cut in range(70):
        try:
            saved.write("stethoscope", NEW)
            break
        except PowerCut:
            assert saved.read("stethoscope") == OLD
    assert nvm.bytes_until_cut > 50 and not nvm.erasures
    assert saved.read("stethoscope") == NEW


def test_a_full_journal_is_compacted_and_keeps_every_app(saved, nvm):
    saved.write("ecg", {"band": "off"})
    for volume in range(300):
        saved.write("stethoscope", OLD | {"volume": str(volume)})
        assert saved.read("stethoscope") == OLD | {"volume": str(volume)}
    assert saved.read("ecg") == {"band": "off"}
    assert 1 <= nvm.erasures <= 300 // 70


def test_a_new_stamp_from_flash_disowns_only_that_app(saved, tmp_path):
    saved.write("ecg", {"band": "off"})
    saved.write("stethoscope", OLD)
    (tmp_path / (STAMP_FILE % "stethoscope")).write_text("0badf00d")
    assert (saved.read("stethoscope"), saved.read("ecg")) == ({}, {"band": "off"})
    saved.write("stethoscope", NEW)
    assert saved.read("stethoscope") == NEW


def test_another_programs_bytes_are_not_settings(saved, nvm):
    nvm[0:4096] = bytes(range(256)) * 16
    assert saved.read("ecg") == {}
    saved.write("ecg", {"band": "off"})
    assert saved.read("ecg") == {"band": "off"}


def test_damage_to_a_save_is_noticed_until_the_next(saved, nvm):
    saved.write("stethoscope", OLD)
    saved.write("stethoscope", NEW)
    saved.check("stethoscope")
    bytearray.__setitem__(nvm, nvm.index(b"extended"), ord("d"))
    assert saved.read("stethoscope") == OLD
    with pytest.raises(ValueError, match="damaged"):
        saved.check("stethoscope")
    saved.write("stethoscope", OLD)
    saved.check("stethoscope")
