"""The Pico W's CYW43439, as its driver sees it: commands, events, credits and Ethernet frames."""

from __future__ import annotations

import struct
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

from rp2040py.external.cyw43 import bus

from biohush_host.targets.emulated.cpu import Cpu
from biohush_host.targets.emulated.wifi.bus import Bus

MAC = bytes([2, 0, 0, 0, 0, 2])

_POWER_PIN = 23
_USB_POWER_GPIO = 2
_STATION, _ACCESS_POINT = 0, 1
_JOIN_NS = 0.1e9

# Where things are in a packet. Each from the radio says up to which number the driver may send.
_KIND, _STOP, _CREDIT = 5, 8, 9
_COMMAND = struct.Struct("<12xI6xH4x")  # the command and its id, then its arguments
_FRAME = 18
_CREDITS = 8

_GET_RSSI, _SET_PM, _SET_WSEC, _SET_WPA_AUTH, _SET_PASSWORD = 127, 86, 134, 165, 268
_WSEC_AES, _AUTH_WPA2, _AUTH_WPA3 = 0x4, 0x80, 0x40000
_NO_NETWORKS, _KEYED, _KEYS_REFUSED = 3, 6, 7  # the statuses of events


class Radio:
    """A radio that does nothing, and costs nothing, until the firmware powers it.

    The firmware's choices can be read: `mode` is "hotspot" or "join" while the link is up, and
    otherwise "". Set `usb_power` and `rssi_dbm` at will. Any join succeeds, unless `networks` maps
    the names of those in range to their passwords.
    """

    def __init__(self, mcu: Any, cpu: Cpu, on_frame: Callable[[bytes], None]) -> None:
        self.usb_power = True
        self.rssi_dbm = -55
        self.networks: Mapping[str, str] | None = None
        self._mcu, self._cpu = mcu, cpu
        self._on_frame = on_frame
        self._joining = mcu.clock.create_alarm(self._join)
        self._withholding = self._used = False
        self._forget()
        mcu.gpio[_POWER_PIN].add_listener(self._on_power)

    @property
    def security(self) -> str:
        """The best that the firmware has allowed: "open", "wpa", "wpa2" or "wpa3"."""
        if not self._ciphers:
            return "open"
        if self._authentication & _AUTH_WPA3:
            return "wpa3"
        return "wpa2" if self._authentication & _AUTH_WPA2 and self._ciphers & _WSEC_AES else "wpa"

    @property
    def withholding(self) -> bool:
        """While true the driver has no leave to send, so it waits a second and fails."""
        return self._withholding

    @withholding.setter
    def withholding(self, withholding: bool) -> None:
        self._withholding = withholding
        if self._granted:
            self._send(self._bus._build_flow_control_response())

    def receive(self, frame: bytes) -> None:
        """Take an Ethernet frame from the air."""
        if self.mode:
            interface = _ACCESS_POINT if self.mode == "hotspot" else _STATION
            self._send(self._bus._build_data_frame(frame, interface=interface))

    def leave(self) -> None:
        """Lose the joined network, as when its router is switched off."""
        self.mode = ""
        self._joining.cancel()
        self._event(bus.CYW43_EV_DISASSOC)
        self._event(bus.CYW43_EV_LINK)

    @cached_property
    def _bus(self) -> Bus:
        return Bus(self._mcu, self._cpu, self._on_packet)

    def _forget(self) -> None:
        self.mode = self.name = self.password = ""
        self.power_saving = False
        self._ciphers = self._authentication = self._taken = self._granted = 0
        self._joining.cancel()

    def _on_power(self, *_: object) -> None:
        if self._used or self._mcu.gpio[_POWER_PIN].output_value:
            self._used = True
            self._bus.power_off()
            self._forget()

    def _send(self, packet: bytes) -> None:
        stamped = bytearray(packet)
        self._granted = self._taken + _CREDITS
        stamped[_STOP], stamped[_CREDIT] = self._withholding, self._granted % 256
        self._bus.queue_rx_packet(bytes(stamped))

    def _event(self, kind: int, status: int = 0, up: bool = False, on: int = _STATION) -> None:
        self._send(self._bus._build_async_event(kind, status, flags=up, interface=on))

    def _on_packet(self, packet: bytes) -> None:
        self._taken += 1
        if packet[_KIND] & 15 == bus.CONTROL_HEADER:
            command, number = _COMMAND.unpack_from(packet)
            arguments = packet[_COMMAND.size :]
            answer = self._answer(command, arguments)
            respond = self._bus._build_ioctl_success_response
            self._send(respond(number, len(arguments), response_prefix=answer))
            self._obey(command, arguments)
            return
        if self._granted - self._taken <= _CREDITS // 4:
            self._send(self._bus._build_flow_control_response())
        if self.mode:
            self._on_frame(packet[_FRAME:])

    def _answer(self, command: int, arguments: bytes) -> bytes:
        if command == _GET_RSSI:
            return struct.pack("<i", self.rssi_dbm)
        variables = {
            b"cur_etheraddr": MAC,
            b"ccgpioin": bytes([self.usb_power << _USB_POWER_GPIO]),
            b"bss": bytes([self.mode == "hotspot"]),
        }
        name = arguments.partition(b"\0")[0]
        return variables.get(name, b"") if command == bus.WLC_GET_VAR else b""

    def _obey(self, command: int, arguments: bytes) -> None:
        if command == bus.WLC_SET_VAR:
            name, _, value = arguments.partition(b"\0")
            self._set(name, value[4:])  # after the interface's number
        elif command == _SET_PM:
            self.power_saving = bool(_word(arguments))
        elif command == _SET_WSEC:
            self._ciphers = _word(arguments)
        elif command == _SET_WPA_AUTH:
            self._authentication = _word(arguments)
        elif command == _SET_PASSWORD:
            self.password = _text(arguments)
        elif command == bus.WLC_SET_SSID:
            self.name = _text(arguments)
            self._joining.schedule(_JOIN_NS)
        elif command == bus.WLC_DISASSOC and self.mode != "hotspot":
            self.leave()

    def _set(self, variable: bytes, value: bytes) -> None:
        if variable == b"bsscfg:ssid":
            self.name = _text(value)
        elif variable == b"bsscfg:wsec":
            self._ciphers = _word(value)
        elif variable == b"bsscfg:wpa_auth":
            self._authentication = _word(value)
        elif variable == b"bss" and bool(_word(value)) != (self.mode == "hotspot"):
            self.mode = "hotspot" if _word(value) else ""
            self._event(bus.CYW43_EV_LINK, up=bool(self.mode), on=_ACCESS_POINT)

    def _join(self) -> None:
        password = self.password if self._ciphers else ""
        networks = {self.name: password} if self.networks is None else self.networks
        if self.name not in networks:
            self._event(bus.CYW43_EV_SET_SSID, _NO_NETWORKS)
            return
        self._event(bus.CYW43_EV_AUTH)
        if networks[self.name] != password:
            self._event(bus.CYW43_EV_PSK_SUP, _KEYS_REFUSED)
            return
        self.mode = "join"
        self._event(bus.CYW43_EV_LINK, up=True)
        self._event(bus.CYW43_EV_PSK_SUP, _KEYED)


def _word(data: bytes) -> int:
    return int.from_bytes(data[:4], "little")


def _text(data: bytes) -> str:
    """A name or a password: four bytes that start with its length, and then itself."""
    return data[4 : 4 + data[0]].decode(errors="replace")
