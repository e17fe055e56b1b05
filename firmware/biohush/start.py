"""Power-up: make the outputs safe, test the kernels, and run until interrupted."""

import gc

from biohush import store


def main() -> None:
    config = store.load_config()
    board = __import__("biohush.ports." + config["port"], None, None, ("open_port",))
    board.make_safe(config["wiring"])

    # Imported only now, so that a damaged file cannot leave a trigger pin floating.
    from biohush import kernels
    from biohush.engine import Engine
    from biohush.runtime import Runtime
    from biohush.spec import load_spec

    if hasattr(board, "preload"):
        board.preload(config["wiring"])
    config["settings"] = store.with_saved(load_spec(config["app"]), config["settings"])
    # Imports leave garbage. Collecting it before each large allocation keeps the heap in one piece.
    gc.collect()
    engine = Engine(config)
    gc.collect()
    port = board.open_port(engine, config["wiring"])
    try:
        runtime = Runtime(engine, port)
        kernels.self_test()
        runtime.run()
    finally:
        while True:
            try:
                port.close()
                break
            except KeyboardInterrupt:
                pass  # a second Ctrl-C must not leave DMA running
        print()  # a traceback then starts on a line of its own, after any half-sent frame
