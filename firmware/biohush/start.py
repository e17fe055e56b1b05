"""Power-up: make the outputs safe, test the kernels, and run until interrupted."""

import gc

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from biohush.runtime import Runtime

PINS_MODULE = "biohush.flashed_pins"  # the build writes the port and its trigger pin here too
WIRELESS_MODULE = "biohush.wireless"  # only a build with Wi-Fi has it
_COLLECT_BYTES = 8192
_QUEUE_MS_BESIDE_RADIO = 120  # the radio has a queue of its own to find room for


def main(live: "dict[str, str] | None" = None) -> None:
    """Run the flashed app. `live` holds settings, as text, that override the saved ones."""
    board = _lower_flashed_pins()
    try:
        # The rest is imported only now, so that a damaged file cannot leave the trigger floating.
        from biohush import store

        config = store.load_config()
        board = _make_safe(config["port"], config["wiring"])
        _run(board, config, live)
    except Exception as error:
        if hasattr(board, "halt"):
            board.halt(error)
        raise


def _lower_flashed_pins() -> "Any":
    """Lower the trigger without the config, which may be missing. Return the port's package."""
    try:
        flashed = __import__(PINS_MODULE, None, None, ("PORT",))
        return _make_safe(flashed.PORT, flashed.WIRING)
    except Exception:
        return None  # this copy is missing or damaged, and the config has the other


def _make_safe(port: str, wiring: "dict[str, Any]") -> "Any":
    board = __import__("biohush.ports." + port, None, None, ("open_port",))
    board.make_safe(wiring)
    return board


def preload(board: "Any", config: "dict[str, Any]", *modules: str) -> None:
    """On a port that asks for it, load all the code, with `modules`, while the heap is small.

    An ESP32 keeps machine code and its drivers' buffers outside the heap, and a heap that grows
    may take all that is left. So meanwhile the tables are put away, and garbage is collected often.
    """
    if not hasattr(board, "preload"):
        return
    from biohush import store

    del config["tables"]
    gc.threshold(_COLLECT_BYTES)
    try:
        board.preload(config)
        for name in modules + ("engine", "kernels.span", "apps.%s.app" % config["app"]):
            __import__("biohush." + name)
        config["tables"] = store.load_config()["tables"]
    finally:
        gc.threshold(-1)


def _switch_radio_on(runtime: "Runtime", wifi: "dict[str, Any]") -> None:
    """If that fails, the app runs all the same."""
    gc.threshold(_COLLECT_BYTES // 4)  # its code then fills the short gaps, and leaves the long
    try:
        wireless = __import__(WIRELESS_MODULE, None, None, ("Wireless",))
        runtime.radio = wireless.Wireless(runtime.controls, wifi)
    except ValueError as error:
        warning = "Wi-Fi is off, as %s: flash it again. %s" % (error, runtime.engine.warning)
        runtime.engine.warning = warning.rstrip(". ")
    finally:
        gc.threshold(-1)


def _run(board: "Any", config: "dict[str, Any]", live: "dict[str, str] | None") -> None:
    preload(board, config, "runtime")
    from biohush import kernels, store
    from biohush.engine import Engine
    from biohush.runtime import Runtime
    from biohush.spec import load_spec

    spec, wiring = load_spec(config["app"]), config["wiring"]
    config["settings"], config["warning"] = store.load_settings(spec, config["settings"], live)
    # Imports leave garbage. Collecting it before each large allocation keeps the heap in one piece.
    gc.collect()
    engine = Engine(config)
    if engine.guard and not config.get("start_armed") and "armed" not in (live or ()):
        engine.guard.limits["armed"] = "no"
    kernels.free_spares()
    del config["settings"]
    gc.collect()
    port = board.open_port(engine, wiring)
    runtime = None
    try:
        lead_off_pins = [board.input_pin(pin) for pin in wiring.get("lead_off", ())]
        if "wifi" in config:
            runtime = Runtime(engine, port, lead_off_pins, _QUEUE_MS_BESIDE_RADIO)
            _switch_radio_on(runtime, config["wifi"])
        else:
            runtime = Runtime(engine, port, lead_off_pins)
        kernels.self_test()
        kernels.free_spares()
        if hasattr(board, "free_start_up"):
            board.free_start_up()
        runtime.reporter.restart()  # which measures the heap
        runtime.run()
    finally:
        while True:
            try:
                port.close()
                break
            except KeyboardInterrupt:
                pass  # a second Ctrl-C must not leave DMA running
        if runtime and runtime.radio:
            runtime.radio.close()
        print()  # a traceback then starts on a line of its own, after any half-sent frame
