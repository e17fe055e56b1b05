"""The Wi-Fi radio, through `network` and `socket` alone, which every port with a radio has."""

import json
import socket

import network
from machine import Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_ACCESS_FILE = "biohush-wifi.json"
_FORMAT = 1
_LEAST_CHARS = {"name": 1, "password": 8, "key": 22, "hostname": 1}
_CYW43_WPA2_AES = 0x400004  # its named modes also allow TKIP, or need WPA3
_HTTP_PORT = 80
_BACKLOG = 2


def load_access() -> "dict[str, str]":
    """The network's name and the keys. A board that lacks any of them keeps its radio off."""
    try:
        with open(_ACCESS_FILE) as file:
            access: dict[str, Any] = json.load(file)
        known = access["format"] == _FORMAT and access["mode"] in ("hotspot", "join")
        if known and all(len(access[it].encode()) >= least for it, least in _LEAST_CHARS.items()):
            return access
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        pass
    raise ValueError(_ACCESS_FILE + " is missing or damaged")


class Radio:
    """A hotspot, or a station that joins a network. Switching it on takes most of a second."""

    def __init__(self, access: "dict[str, str]", usb_pin: "str | int | None" = None) -> None:
        self.hotspot = access["mode"] == "hotspot"
        self._network = access["name"], access["password"]
        network.hostname(access["hostname"])
        self._wlan: Any = network.WLAN(network.AP_IF if self.hotspot else network.STA_IF)
        wlan = self._wlan
        if self.hotspot:  # first, or it would open with its maker's public key, or with none
            security = getattr(wlan, "SEC_WPA2", _CYW43_WPA2_AES)
            wlan.config(ssid=access["name"], key=access["password"], security=security)
        wlan.active(True)
        wlan.config(pm=wlan.PM_NONE)  # saving power would hold packets back for up to 200 ms
        self._usb_pin = None if usb_pin is None else Pin(usb_pin, Pin.IN)
        self.keep_joined()

    def keep_joined(self) -> None:
        """Try to join, unless it has. An attempt takes some seconds, but this does not wait."""
        if not self.hotspot and not self._wlan.isconnected():
            try:
                self._wlan.connect(*self._network)
            except OSError:
                pass  # an ESP32 refuses while it is still trying

    def listen(self) -> "socket.socket":
        listener = socket.socket()
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(("0.0.0.0", _HTTP_PORT))
        listener.listen(_BACKLOG)
        listener.setblocking(False)
        return listener

    def address(self) -> str:
        """Its IP address, or "" until it has one."""
        return self._wlan.ifconfig()[0] if self.hotspot or self._wlan.isconnected() else ""

    def fault(self) -> str:
        """Why it has not joined, if that is known."""
        status = None if self.hotspot else self._wlan.status()
        if status == network.STAT_WRONG_PASSWORD:
            return "the password is wrong"
        if status == network.STAT_NO_AP_FOUND:
            return "no 2.4 GHz network of that name is in range"
        return "the network refused it" if status == network.STAT_CONNECT_FAIL else ""

    def strength(self) -> "int | None":
        """Of the joined network, in dBm. The driver does not tell that of a hotspot's guests."""
        return self._wlan.status("rssi") if self.address() and not self.hotspot else None

    def on_usb_power(self) -> "bool | None":
        return bool(self._usb_pin()) if self._usb_pin else None

    def close(self) -> None:
        self._wlan.active(False)
