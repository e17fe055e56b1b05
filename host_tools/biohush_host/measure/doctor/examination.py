"""The order of the checks, and the care of the board between them.

A running app is listened to first. It is then stopped, for the checks that need the REPL, and
started again with the settings that it had. An app that drives a trigger is stopped only for a
loopback, because its guard would forget the last minute's pulses, and it starts again disarmed. A
stopped app is never started.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from biohush import __version__
from biohush_host.apps.checks import Check, expected_of, failure, note
from biohush_host.errors import BiohushError, BoardError
from biohush_host.job import app_spec
from biohush_host.link import BoardInfo, Connection
from biohush_host.link.address import require_cable
from biohush_host.link.serial_port import close_serial, open_serial
from biohush_host.measure.doctor import (
    computer,
    front_end,
    inputs,
    loopback,
    radio,
    running,
    stopped,
)
from biohush_host.measure.doctor.clock import Timing, rate_check
from biohush_host.measure.doctor.report import public, public_port
from biohush_host.toolchain.boards.front_ends import FrontEnd
from biohush_host.toolchain.flash.repl import Repl, open_repl, reconnect, starting

LISTEN_S = 4.0
GUARD_MEMORY_S = 60  # no limit on pulses looks further back
_LOOPBACK_LISTEN_S = 1.0


@dataclass
class Examination:
    """The results of all the checks on one board."""

    checks: list[Check] = field(default_factory=list)
    loopback: loopback.Loopback | None = None
    on_check: Callable[[Check], None] = lambda _: None

    def add(self, *checks: Check) -> None:
        for check in checks:
            self.checks.append(check)
            self.on_check(check)

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)


def examine(
    port: str | None = None,
    with_loopback: bool = False,
    seconds: float = LISTEN_S,
    say: Callable[[str], None] = lambda _: None,
    module: FrontEnd | None = None,
    on_check: Callable[[Check], None] = lambda _: None,
) -> Examination:
    """Check the computer, then the board at `port` or the only one that is plugged in.

    The inputs are judged as those of `module`, if given, and not of the board's own front end.
    `on_check` is given each check as it ends.
    """
    require_cable(port or "", "doctor")
    result = Examination(on_check=on_check)
    result.add(*computer.software())
    result.add(computer.stock_images())
    port, ports_check = computer.choose_port(port)
    result.add(ports_check)
    if port:
        _Visit(port, with_loopback, say, result).run(seconds, module)
    return result


class _Visit:
    """One examination of one board. A step that raises becomes a failed check."""

    def __init__(
        self, port: str, with_loopback: bool, say: Callable[[str], None], result: Examination
    ) -> None:
        self._port = port
        self._with_loopback = with_loopback
        self._say = say
        self._result = result
        self._add = result.add
        self._found: BoardInfo | None = None  # the app, if it was running
        self._rate_hz = 0
        self._timings: list[Timing] = []

    def run(self, seconds: float, module: FrontEnd | None) -> None:
        if not (connection := self._open()):
            return
        with connection, self._step("app"):
            self._listen(connection, seconds, module)
        if reason := self._reason_not_to_stop():
            self._add(note("runtime and files", f"not checked: {reason}"))
            if any(check.name == "radio" for check in self._result.checks):
                how = "stop the app with Ctrl-C in mpremote, and run the doctor again"
                self._add(note("radio signal and noise", f"not checked: {how}"))
            if self._with_loopback:
                self._add(failure("loopback", "not made", "Run `biohush flash` first"))
        else:
            self._interrupt()
        if self._rate_hz:
            self._add(rate_check(self._rate_hz, self._timings))

    @contextlib.contextmanager
    def _step(self, name: str) -> Iterator[None]:
        try:
            yield
        except BiohushError as error:
            self._add(Check(name, False, f"{public(error, self._port)}."))

    @property
    def _guarded(self) -> bool:
        return self._found is not None and "armed" in self._found.settings

    def _open(self) -> Connection | None:
        name = public_port(self._port)
        if users := computer.other_users(self._port):
            measured = f"{name} is in use by {public(', '.join(users), self._port)}"
            self._add(failure("port", measured, "Close that program"))
            return None
        with self._step("port"):
            connection = Connection(self._port)
            self._add(Check("port", True, f"{name} opens"))
            return connection
        return None

    def _listen(self, connection: Connection, seconds: float, module: FrontEnd | None) -> None:
        self._found = info = connection.hello()
        module, which = front_end.identify(info, module)
        self._rate_hz, expected = info.rate_hz, front_end.expected_with(info.app, module)
        self._add(running.app_check(info, public(info.warning, self._port)))
        if status := radio.status_check(connection):
            self._add(status)
        if self._with_loopback:
            seconds = _LOOPBACK_LISTEN_S
        else:
            self._say(f"listening for {seconds:g} s: {expected.cue}")
        stream = running.listen(connection, info, seconds)
        self._add(*running.health_checks(stream, expected))
        if "://" not in self._port:  # an emulated board keeps its own time
            self._timings += stream.timings()
        if not self._with_loopback:
            self._add(which)
            self._add(*inputs.wiring_checks(stream.blocks, info.inputs, info.rate_hz, expected))

    def _reason_not_to_stop(self) -> str | None:
        if self._found and self._guarded:
            if not self._with_loopback:
                return "an app that drives a trigger is left running. Its kernels passed at start"
            if self._found.version != __version__:
                return "this version could not be started again with its trigger as it is now"
        return None

    def _interrupt(self) -> None:
        self._say("checking the board itself, with the app stopped")
        plain_restart = self._found is not None and not self._guarded
        waited = False
        with self._step("board"), open_repl(self._port, restart=plain_restart) as repl:
            with self._step("start-up"):
                self._inspect(repl)
            if self._guarded:
                self._outwait_guard(repl)
                waited = True
        if self._found and (plain_restart or waited):
            with self._step("restart"):
                self._resume(self._found)

    def _inspect(self, repl: Repl) -> None:
        identity = repl.identify()
        self._add(runtime := stopped.runtime_check(identity))
        if not runtime.passed:
            return
        stopped.load_helpers(repl)
        config = stopped.read_config(repl)
        self._add(stopped.files_check(repl, identity, config))
        if config and identity.runtime == "micropython":
            self._probe(repl, config)
        elif config and self._with_loopback:
            self._add(failure("loopback", "not made", "It needs MicroPython"))

    def _probe(self, repl: Repl, config: dict[str, Any]) -> None:
        if not self._with_loopback:
            self._add(stopped.pins_check(repl, config))
        with contextlib.closing(stopped.Probe(repl)) as probe:
            self._add(probe.kernels_check())
            self._rate_hz = probe.rate_hz
            self._timings.append(probe.timing())
            if self._with_loopback and "microphones" in config["wiring"]:
                self._add(failure("loopback", "not made", "It needs an ADC input"))
            elif self._with_loopback:
                self._say("playing test tones at the output")
                self._result.loopback = loop = loopback.measure(probe, expected_of(config["app"]))
                self._add(*loopback.checks(loop, config["port"]))
            elif "wifi" in config:
                self._say("listening with the radio sending and silent: keep still and quiet")
                with self._step("radio noise"):
                    self._add(*radio.checks(repl, probe))

    def _outwait_guard(self, repl: Repl) -> None:
        """Stay stopped, by the board's own clock, until no earlier pulse counts against a limit."""
        self._say(f"waiting {GUARD_MEMORY_S} s, so that the trigger's limits hold across the stop")
        repl.transport.enter_raw_repl()  # empties the heap for the app
        for _ in range(GUARD_MEMORY_S):
            repl.run("import time; time.sleep(1)")

    def _resume(self, found: BoardInfo) -> None:
        """A reset would start a trigger with its saved settings, which may be less strict."""
        if self._guarded:
            spec = app_spec(found.app)
            live = {s.name: found.settings[s.name] for s in spec.settings if s.live}
            self._add(note("trigger", "it is disarmed, since the app was stopped"))
            line = open_serial(self._port, 0)
            try:
                line.write(starting(live | {"armed": "no"}))
            except OSError as error:
                raise BoardError(f"lost {self._port} ({error}): reset the board") from None
            finally:
                close_serial(line)
        with reconnect(self._port) as connection:
            for name, text in connection.hello().settings.items():
                if found.settings[name] != text and not self._guarded:
                    connection.command("set", name, found.settings[name])
