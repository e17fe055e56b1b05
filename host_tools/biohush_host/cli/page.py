"""What every command with a page shares: its option, and handing its address to the user."""

from __future__ import annotations

import argparse
import os
import sys
import threading
import webbrowser

from biohush_host.cli.help import rarely
from biohush_host.cli.options import report


def add_no_browser(parser: argparse.ArgumentParser) -> None:
    rarely(parser).add_argument(
        "--no-browser", action="store_true", help="print the page's address, but do not open it"
    )


def open_page(args: argparse.Namespace, address: str) -> bool:
    """Print the address, and return whether a browser was asked to open it."""
    report(args, {"page": address}, f"the page is at {address}")
    # With no display, Python would start a text browser in this very terminal.
    ways = ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")
    if args.no_browser or (sys.platform == "linux" and not any(map(os.environ.get, ways))):
        return False
    # Some browsers do not return until they are closed.
    threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    return True
