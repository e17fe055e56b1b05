"""Checks of a board at its REPL: what it is, what is on it, and whether its app can start."""

from __future__ import annotations

import ast
import base64
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from biohush import __version__
from biohush.start import PINS_MODULE
from biohush.store import CONFIG_FILE
from biohush_host.apps.checks import Check, failure, note, verdict
from biohush_host.job import APPS, Samples
from biohush_host.measure.doctor.clock import Timing, measured_rate
from biohush_host.measure.doctor.computer import shipped_boards
from biohush_host.toolchain import sources
from biohush_host.toolchain.build import LIBRARY, build, wifi_files
from biohush_host.toolchain.flash.identity import Identity
from biohush_host.toolchain.flash.repl import Repl

_TIMED_S = 0.5
_TIMER_TOLERANCE = 0.01
_FLOATING_SWING = 0.7  # of the range. The output filter's 28 kΩ, the weakest source, gives 0.4
_NAMED_FILES = 3
_FLASH_AGAIN = "Run `biohush flash` again"


def load_helpers(repl: Repl) -> None:
    """Define the functions of biohush/doctor.py in the board's RAM."""
    path = sources.module_path("biohush.doctor")
    assert path
    repl.run(path.read_text(encoding="utf-8"))


def runtime_check(identity: Identity) -> Check:
    """It fails unless one of biohush's own board files would be let onto this board."""
    fault = identity.runtime_fault()
    if not fault and all(identity.mismatch(board) for board in shipped_boards()):
        fault = "biohush has no build for that chip and runtime"
    remedy = "`biohush flash` says how to install the stock firmware"
    return verdict("runtime", f"{identity}: {fault}" if fault else str(identity), not fault, remedy)


def read_config(repl: Repl) -> dict[str, Any] | None:
    """The board's configuration, or None if it has none that names an app."""
    config = repl.config
    wired = config.get("port") and isinstance(config.get("wiring"), dict)
    return config if wired and config.get("app") in APPS else None


def files_check(repl: Repl, identity: Identity, config: dict[str, Any] | None) -> Check:
    """Compare the app's code with what `flash` would write now."""
    if not config:
        return failure("files", f"{CONFIG_FILE} is missing or damaged", "Run `biohush flash`")
    if config.get("version") != __version__:
        measured = f"they are from version {config.get('version')}, and these tools {__version__}"
        return failure("files", measured, _FLASH_AGAIN)
    app = config["app"]
    fitting = (b for b in shipped_boards() if app in b.apps and not identity.mismatch(b))
    if not (board := next(fitting, None)):
        return failure("files", f"they are {app}'s, which this board cannot run", _FLASH_AGAIN)
    own = (CONFIG_FILE, f"{LIBRARY}/{PINS_MODULE.replace('.', '/')}")  # these vary with the pins
    files = build(board, board.job(app)) | (wifi_files(board, app) if "wifi" in config else {})
    wanted = {p: zlib.crc32(content) for p, content in files.items() if not p.startswith(own)}
    rivals = [path.removesuffix(".mpy") + ".py" for path in wanted if path.endswith(".mpy")]
    held = repl.of_each("checksum", [*wanted, *rivals])
    faults = [
        f"{path} is {'missing' if held[path] is None else 'changed'}"
        for path, checksum in wanted.items()
        if held[path] != checksum
    ]
    faults += [f"{path} hides the compiled one" for path in rivals if held[path] is not None]
    more = f", and {len(faults) - _NAMED_FILES} more" if len(faults) > _NAMED_FILES else ""
    measured = ", ".join(faults[:_NAMED_FILES]) + more or f"all {len(wanted)} checksums match"
    return verdict("files", measured, not faults, _FLASH_AGAIN)


def pins_check(repl: Repl, config: dict[str, Any]) -> Check:
    """An amplifier holds its pin still against a weak pull, and an open wire does not."""
    pins = config["wiring"].get("inputs")
    if config["port"] != "rp2" or not pins:
        return note("input pins", "not checked: only a Pico's own inputs have pull resistors")
    swings = {pin: repl.value(f"pull_swing({int(pin)})") / 65535 for pin in pins}
    floating = {pin: swing for pin, swing in swings.items() if swing > _FLOATING_SWING}
    moves = ", ".join(f"GP{pin} by {max(s, 0):.0%}" for pin, s in (floating or swings).items())
    remedy = "That pin is floating: check its wire, and that it is in the right row of holes"
    return verdict("input pins", f"a weak pull moves {moves} of the range", not floating, remedy)


@dataclass(frozen=True)
class Capture:
    """The inputs while something was played, shaped [samples, inputs], and each block's time."""

    inputs: Samples
    times_s: np.ndarray
    disturbed: bool


class Probe:
    """The desktop's end of the board's `Probe`. Raises BoardError if the app cannot be made."""

    def __init__(self, repl: Repl) -> None:
        self._repl = repl
        repl.run("probe = Probe()")
        self.block, self.rate_hz, self.delay, self.inputs, self._kernels = repl.value(
            "(probe.block, probe.rate_hz, probe.delay, probe.names, probe.kernels)"
        )

    def close(self) -> None:
        self._repl.run("probe.close()")

    def blocks_in(self, seconds: float) -> int:
        return max(1, round(seconds * self.rate_hz / self.block))

    def play(self, period: Samples, blocks: int, kept: int = 0, sending: bool = False) -> Capture:
        """Repeat `period` at the output for `blocks`, and bring back the last `kept` of input.

        With `sending`, the board's `beacon` keeps the radio busy meanwhile.
        """
        text = base64.b64encode(period.astype("<i4").tobytes())
        arguments = f"{text!r}, {blocks}, {kept}, {'beacon' if sending else None}"
        *lines, last = self._repl.run(f"print(probe.play({arguments}))").splitlines()
        disturbed, times_us = ast.literal_eval(last)
        heard = [np.frombuffer(base64.b64decode(line), "<i4") for line in lines]
        rows = [row for block in heard for row in block.reshape(-1, self.block).T]
        return Capture(np.array(rows, np.int64), np.array(times_us) / 1e6, bool(disturbed))

    def timing(self) -> Timing:
        blocks = self.blocks_in(_TIMED_S)
        times_s = self.play(np.zeros(self.block, np.int64), blocks).times_s
        rate_hz = measured_rate(self.block * np.arange(blocks), times_s, self.rate_hz)
        return Timing(rate_hz, "the board's timer", _TIMER_TOLERANCE)

    def kernels_check(self) -> Check:
        """The app starts even if a Thumb kernel fails, on the slower viper one."""
        failed = [name for name, passed in self._kernels.items() if not passed]
        measured = f"{len(self._kernels) - len(failed)} of {len(self._kernels)} self-tests pass"
        measured += "".join(f", but not {name}" for name in failed)
        return verdict("kernels", measured, not failed, _FLASH_AGAIN)
