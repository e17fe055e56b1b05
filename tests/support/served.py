"""An emulated Pico on a loopback port, for the length of a `with` block."""

import contextlib
import threading

from biohush_host.targets.emulated.server import Server


@contextlib.contextmanager
def serve(pico):
    """Yield the port's URL. Leave the Pico alone until the block ends."""
    server, stop = Server(pico), threading.Event()
    thread = threading.Thread(target=server.serve, args=(lambda: not stop.is_set(),), daemon=True)
    thread.start()
    try:
        yield server.url
    finally:
        stop.set()
        thread.join()
