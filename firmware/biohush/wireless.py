"""The link by radio: who is let in, what they are sent, and what they may ask.

The runtime calls `step` between blocks, after each round of housekeeping and until it has nothing
more to do. That moves the stream, and allocates nothing. A command or a visitor's request
allocates, and so becomes one of the runtime's tasks.
"""

from time import ticks_diff, ticks_ms

from micropython import const

from biohush import commands
from biohush.commands import SLOW, Asker
from biohush.dismantle import dismantle
from biohush.link.web import http
from biohush.link.web.door import Door
from biohush.link.web.stream import ViewerStream
from biohush.link.web.viewer import DONE, OUSTED
from biohush.link.web.websocket import TEXT
from biohush.ports.radio import Radio, load_access

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from biohush.commands import Controls
    from biohush.protocols import Steps

_LOADER_FILE = "biohush-page.http"
_SCRIPT_FILE = "biohush-page.js"
_LOOPBACK = b"127.0.0.1"  # only the emulator, or a tunnel of the user's own, can bring this Host
_POWER = {
    True: b'{"radio":true,"usb_power":true}',
    False: b'{"radio":true,"usb_power":false}',
    None: b'{"radio":true,"usb_power":null}',
}

_MOST_WAITS = const(2)
_CHORES_MS = const(1000)
_REJOIN_CHORES = const(20)
_STALL_MS = const(100)  # of samples lost


def _loader() -> bytes:
    with open(_LOADER_FILE, "rb") as file:
        return file.read()


class Wireless:
    """The radio's side of a runtime. Making one switches the radio on, or raises ValueError."""

    def __init__(self, controls: "Controls", wifi: "dict[str, Any]") -> None:
        access = load_access()
        try:
            self._radio = Radio(access, wifi.get("usb_power"))
            self._door = Door(self._radio.listen())
        except OSError as error:
            raise ValueError("it could not start (%s)" % error)
        self._controls = controls
        self._name = access["hostname"].encode() + b".local"
        self._key_print = http.fingerprint(access["key"].encode())
        self._stream = ViewerStream(controls.engine)
        self._viewer = self._stream.viewer
        self._asker = Asker(self._stream.sender, self._obey)
        self._newcomer: tuple[Any, bytes, bytes] | None = None  # who waits for the viewer to go
        self._script: Any = None  # the file, while the viewer is fetching it
        self._usb_power = self._radio.on_usb_power()
        self._visited = self._had_turn = False
        self._steps, self._waits = self._rounds(), 0
        self._permitted = commands.obey
        if controls.engine.guard:
            from biohush import permissions

            self._permitted = permissions.obey
        controls.engine.dismantle = dismantle
        commands.VERBS["radio"] = self._describe, (0,)

    def step(self) -> "Wireless | None":
        """Do a little. Return this object if there is more to do before the next housekeeping."""
        self._waits = 0
        return self if next(self._steps) else None

    def tend(self, task: "Steps | None") -> "Steps | None":
        """At housekeeping: return the task under way, or else any that is waiting here."""
        self._waits += 1
        if self._waits > _MOST_WAITS:  # a board that cannot keep up must still hear a disarming
            self.step()
        if task:
            return task
        if not self._had_turn:  # every other turn is left to the cable
            if self._viewer.line:
                task = self._serve()
            elif self._newcomer:
                task = None if self._viewer.socket else self._admit(*self._newcomer)
            elif self._visited:
                task = self._visit()
        self._had_turn = task is not None
        return task

    def is_stall(self, lost: int) -> bool:
        return 1000 * lost >= _STALL_MS * self._controls.engine.shape.rate_hz

    def close(self) -> None:
        self._viewer.drop()
        if self._newcomer:
            self._newcomer[0].close()
        self._door.close()
        self._radio.close()

    def _rounds(self) -> "Iterator[bool]":
        viewer, sender, reporter = self._viewer, self._stream.sender, self._controls.reporter
        chores, chores_ms = 0, ticks_ms()
        while True:
            while viewer.hear():
                yield True
            while sender.waiting and sender.flush():
                yield True
            while self._script and self._send_script():
                yield True
            if reporter.viewer and not viewer.socket:
                reporter.share(None)
            if not self._visited:
                self._visited = not self._door.is_quiet()
            if self._newcomer:
                viewer.watch()
            if ticks_diff(ticks_ms(), chores_ms) > _CHORES_MS:
                chores, chores_ms = (chores + 1) % _REJOIN_CHORES, ticks_ms()
                viewer.watch()
                yield True
                if viewer.socket:
                    self._tell_power(self._radio.on_usb_power())
                elif not chores:
                    self._radio.keep_joined()
            gathering = not self._script and self._stream.may_gather()
            yield False
            if gathering:
                yield False

    def _send_script(self) -> bool:
        sent = self._viewer.write_from(self._script)
        if sent == 0:
            self._viewer.dismiss(DONE)
            self._end_script()
        return bool(sent)

    def _end_script(self) -> None:
        if self._script:
            self._script.close()
            self._script = None

    def _tell_power(self, on_usb: "bool | None") -> None:
        if on_usb != self._usb_power:
            self._usb_power = on_usb
            if self._controls.reporter.viewer:
                self._viewer.say(TEXT, _POWER[on_usb])

    def _visit(self) -> "Steps":
        """Attend to the door. A slow step may not touch the queue, but may use a socket."""
        guest = None
        try:
            yield SLOW
            request = self._door.attend()
            if request:
                guest, head = request
                yield SLOW
                names = self._radio.address().encode(), self._name, _LOOPBACK
                path, response = http.judge(head, names, self._key_print)
                yield SLOW
                if path in (http.SCRIPT, http.LINK):
                    self._newcomer = guest, path, response
                    self._viewer.dismiss(OUSTED)
                else:
                    self._door.answer(guest, response or _loader())
        except (MemoryError, OSError):  # no visitor may stop the app
            if guest:
                guest.close()
        self._visited = False

    def _admit(self, guest: "Any", path: bytes, response: bytes) -> "Steps":
        """Once the last viewer has gone."""
        self._newcomer = None
        yield
        self._controls.reporter.share(None)
        self._stream.restart()
        yield SLOW
        self._end_script()
        try:
            guest.read(1)  # which the door left
            if path == http.SCRIPT:
                script = open(_SCRIPT_FILE, "rb")  # noqa: SIM115
        except (MemoryError, OSError):
            guest.close()
            return
        yield SLOW
        self._usb_power = self._radio.on_usb_power()
        self._viewer.welcome(guest, response)
        if path == http.SCRIPT:
            self._script = script
        else:
            self._viewer.say(TEXT, _POWER[self._usb_power])
            yield
            self._controls.reporter.share(self._stream)

    def _serve(self) -> "Steps":
        line, self._viewer.line = self._viewer.line or b"", None
        return self._asker.serve(self._controls, line.strip()[1:])

    def _obey(
        self, controls: "Controls", command: "list[Any]", answer: "dict[str, Any]"
    ) -> "Steps":
        if command[1] != "stream":  # a viewer always has it, and the cable's is not its business
            yield from self._permitted(controls, command, answer)

    def _describe(self, _: "Controls", answer: "dict[str, Any]") -> "Steps":
        radio = self._radio
        yield SLOW
        answer["mode"] = "hotspot" if radio.hotspot else "join"
        answer["address"] = radio.address()
        answer["fault"] = radio.fault()
        answer["usb_power"] = radio.on_usb_power()
