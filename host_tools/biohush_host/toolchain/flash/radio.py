"""The radio's part in flashing: whether the board has one, its keys, and whether it came up."""

from __future__ import annotations

import time

from biohush_host.errors import BoardError
from biohush_host.link import CommandError
from biohush_host.toolchain.boards import Board
from biohush_host.toolchain.flash.identity import how_to_reinstall
from biohush_host.toolchain.flash.repl import Repl, reconnect
from biohush_host.toolchain.wifi import ACCESS_FILE, Wifi

JOINING_S = 20  # by the board's clock
_POLL_S = 0.5
_LEAST_PSRAM_HEAP = 1_000_000
# littlefs keeps a small file in its folder's log, old versions and all, until both of the log's
# blocks have filled. A Pico's take 16 entries each.
_REWRITES = 40

_HAS_WLAN = """
try:
    from network import WLAN
    say("yes")
except ImportError:
    pass
"""


def require(repl: Repl, board: Board, port: str) -> None:
    """Raise BoardError unless the board's MicroPython can do what its file says of the radio."""
    if not repl.run(_HAS_WLAN):
        raise BoardError(
            f"{port} has {repl.identify()}, which has no Wi-Fi: if that is a {board.name}, "
            f"{how_to_reinstall(board)}; if not, fix --board and leave out --wifi"
        )
    needs_psram = board.radio and board.radio.psram
    if needs_psram and repl.value("__import__('gc').mem_free()") < _LEAST_PSRAM_HEAP:
        raise BoardError(
            f"the MicroPython on {port} finds no PSRAM, which Wi-Fi needs: leave out --wifi, or "
            f"name a SPIRAM image in {board.path.name}, {how_to_reinstall(board)}"
        )


def overwrite_old_versions(repl: Repl) -> None:
    """Rewrite the keys' file until a password that it once held has left the flash chip too."""
    repl.run(
        f"held = open({ACCESS_FILE!r}, 'rb').read()\n"
        f"for _ in range({_REWRITES}):\n"
        f"    with open({ACCESS_FILE!r}, 'wb') as file: file.write(held)"
    )


def await_address(port: str, wifi: Wifi) -> str:
    """The running board's IP address. Raises BoardError if its radio does not come up."""
    works = "the app is flashed and works over USB"
    with reconnect(port) as connection:
        patience = JOINING_S * connection.hello().rate_hz
        try:
            first = reply = connection.command("radio")
        except CommandError:
            raise BoardError(
                f"{works}, but the radio did not start: check that this board has one"
            ) from None
        while not reply.content["address"] and reply.sample - first.sample < patience:
            time.sleep(_POLL_S)
            reply = connection.command("radio")
    if not reply.content["address"]:
        raise BoardError(
            f"{works}, but the board did not join {wifi.name} "
            f"({reply.content['fault'] or 'no answer'}): check the name and the password, and "
            "that it is a 2.4 GHz WPA2 network in range, or use --wifi hotspot"
        )
    return str(reply.content["address"])
