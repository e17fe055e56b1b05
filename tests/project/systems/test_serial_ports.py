"""Serial ports: Windows' drivers and an ESP32's reset circuit as a model, and a real terminal."""

import errno
import os
import sys
from contextlib import suppress
from types import SimpleNamespace

import pytest
import serial
from serial.tools.list_ports_common import ListPortInfo

from biohush_host.errors import BoardError
from biohush_host.link import Connection, discovery, find_port, serial_port
from biohush_host.targets import is_port
from biohush_host.toolchain.flash.repl import NoRepl, open_repl

CP210X, CH340, OWN_USB = 0x10C4, 0x1A86, 0x303A


class WindowsPort:
    """A port whose board resets whenever RTS is on and DTR off, and whose chip never reads.

    Closing lowers DTR and then RTS. A CP210x's first opening raises RTS and then DTR.
    """

    def __init__(self, name, vendor):
        self.port, self.vendor = name, vendor
        self.is_open = False
        self.resets = 0
        self.out_waiting = 0
        self.write_timeout = None
        self.error = None
        self._asked = {"dtr": True, "rts": True}
        self._lines = {"dtr": False, "rts": False}

    def __setattr__(self, name, value):
        if name not in ("dtr", "rts"):
            return super().__setattr__(name, value)
        self._asked[name] = value
        return self._drive(**{name: value}) if self.is_open else None

    def _drive(self, **lines):
        self._lines |= lines
        self.resets += self._lines["rts"] and not self._lines["dtr"]

    def open(self):
        if self.error:
            raise serial.SerialException(f"could not open port {self.port!r}: {self.error!r}")
        if self.vendor == CP210X:
            self._drive(rts=self._asked["rts"])
        self._drive(**self._asked)
        self.is_open = True

    def close(self):
        self._drive(dtr=False)
        self._drive(rts=False)
        self.is_open = False

    def write(self, data):
        assert self.write_timeout, "this write would never return"
        raise serial.SerialTimeoutException("Write timeout")

    def set_buffer_size(self, size):
        pass

    def reset_output_buffer(self):
        self.out_waiting = 0


@pytest.fixture
def plug_in(monkeypatch):
    """Return a function that adds a port to the modelled Windows."""
    ports, for_url = {}, serial.serial_for_url

    def listed():
        for port in ports.values():
            info = ListPortInfo(port.port, skip_link_detection=True)
            info.vid = port.vendor
            yield info

    def serial_for_url(name, *arguments, **options):
        if "://" in name:
            return for_url(name, *arguments, **options)
        if not (port := ports.get(name)):
            port = WindowsPort(name, None)
            port.error = FileNotFoundError(2, "Das System kann die Datei nicht finden.")
        port.write_timeout = options.get("write_timeout")
        return port

    monkeypatch.setattr(serial, "serial_for_url", serial_for_url)
    monkeypatch.setattr(discovery.list_ports, "comports", listed)
    monkeypatch.setattr(serial_port, "sys", SimpleNamespace(platform="win32"))
    return lambda name, vendor: ports.setdefault(name, WindowsPort(name, vendor))


@pytest.mark.parametrize(("vendor", "resets"), [(CP210X, 2), (CH340, 1), (OWN_USB, 1)])
def test_the_board_is_not_reset_as_a_plain_opening_would_reset_it(plug_in, vendor, resets):
    port = plug_in("COM3", vendor)
    port.open()
    port.close()
    assert port.resets == resets
    port.resets = 0
    with Connection("COM3"):
        assert all(port._lines.values()), "a Pico sends nothing until DTR is on"
    with suppress(NoRepl), open_repl("COM3"):
        pass
    assert port.resets == 0 and not port.is_open


@pytest.mark.parametrize("name", ["COM12", "com12", "COM12:", r"\\.\COM12", "//./COM12"])
def test_every_name_of_a_port_above_nine_is_that_port(plug_in, name):
    plug_in("COM1", CH340)
    port = plug_in("COM12", CP210X)
    assert is_port(name) and find_port(name) == "COM12"
    with Connection(name):
        assert port.is_open
    assert port.resets == 0


def test_ports_are_offered_in_the_order_of_their_numbers(plug_in):
    for name, vendor in [("COM10", CH340), ("COM9", CH340), ("COM4", None)]:
        plug_in(name, vendor)
    with pytest.raises(BoardError, match=r"--port: COM9 .*, COM10 [^,]*$"):
        find_port()


def test_a_chip_that_takes_no_data_does_not_hang_the_probe(plug_in, monkeypatch):
    monkeypatch.setattr(serial_port, "_DRAIN_S", 0)
    port = plug_in("COM5", OWN_USB)
    port.out_waiting = 2
    with pytest.raises(NoRepl), open_repl("COM5"):
        pass
    assert not port.is_open and not port.out_waiting


def test_a_port_that_is_still_closing_is_waited_for(plug_in, monkeypatch):
    port = plug_in("COM7", CH340)
    port.error = PermissionError(13, "Access is denied.")
    clock = SimpleNamespace(monotonic=lambda: 0, sleep=lambda _: setattr(port, "error", None))
    monkeypatch.setattr(serial_port, "time", clock)
    with Connection("COM7"):
        assert port.is_open


def test_windows_refusals_are_explained_in_any_language(plug_in):
    plug_in("COM7", CH340).error = PermissionError(13, "Zugriff verweigert")
    with pytest.raises(BoardError, match="another program is using it"):
        Connection("COM7")
    with pytest.raises(BoardError, match="no such port, so give --port COM7"):
        Connection("COM8")


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
class TestPosix:
    @pytest.fixture
    def name(self):
        ends = os.openpty()
        yield os.ttyname(ends[1])
        for end in ends:
            os.close(end)

    def test_two_programs_do_not_share_a_port(self, name):
        with Connection(name), pytest.raises(BoardError, match="another program"), open_repl(name):
            pass
        Connection(name).close()

    def test_a_forbidden_port_names_the_group(self, name, monkeypatch):
        def forbidden(*_):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))

        with monkeypatch.context() as patch, pytest.raises(BoardError, match="dialout"):
            patch.setattr(os, "open", forbidden)
            Connection(name)

    def test_an_unplugged_port_still_closes(self):
        board, port = os.openpty()
        connection = Connection(os.ttyname(port))
        os.close(board)
        with pytest.raises(BoardError, match="lost"):
            connection.read()
        connection.close()
        assert not connection._serial.is_open
        os.close(port)
