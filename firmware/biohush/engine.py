"""An app with its buffers and its clock. The same engine runs live and from a file."""

import gc
from array import array

import micropython

from biohush import guard_settings, kernels
from biohush.events import Events
from biohush.kernels import calls, samples
from biohush.kernels.samples import CLIPPED, FILLED, new_block
from biohush.spec import load_spec
from biohush.wire import COUNTER_MASK, LEAD_OFF_PIN, LOST, PULSE_HISTORY, RECONFIGURE, RESTART

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from biohush.apps.base import Base
    from biohush.guard import Guard

_BUFFER_MS = 20  # rounded up to whole blocks
_COLLECT_BYTES = 4096
_HASTY_COLLECT_BYTES = 65536  # for a restart, which silences the output while it lasts


class Engine:
    """The runner of one app. Fill `inputs`, call `step`, then read `output` and `events`.

    A call in bytecode costs as much as a short kernel, so bookkeeping is not done for each block.
    Blocks collect in `buffer` instead: int16, the inputs and the output interleaved. The caller
    must `rewind` once it holds `capacity` samples, and then `sample` is the time of its start and
    `clipped` the count of input samples at a rail. Both wrap, which keeps them small ints.

    `guard` stands between the app and the trigger pin, and is None if there is no such pin.
    `step` may be called from an interrupt only if `interruptible`, which it never is with a guard.
    """

    def __init__(self, config: "dict[str, Any]") -> None:
        self.spec = load_spec(config["app"])
        self.settings = self.spec.parse(self.spec.stored(config["settings"]))
        self.tables = config["tables"]
        self.shape = shape = self.spec.shape(self.settings, self.tables)
        # A board that cannot keep up with the app's own rate and block is flashed with others.
        shape.rate_hz, shape.block = config.get("timing", (shape.rate_hz, shape.block))
        self.inputs = [new_block(shape.block) for _ in shape.inputs]
        self.output = new_block(shape.block)
        self.events = Events()
        self.width = len(shape.inputs) + 1
        self.capacity = -(-_BUFFER_MS * shape.rate_hz // (1000 * shape.block)) * shape.block
        self.buffer = array("h", [0] * (self.width * self.capacity))
        self._script = [  # parsed now, since that takes up to half of an audio block's time
            (at, name, text, self.spec.setting(name).parse(text) if name in self.settings else None)
            for at, name, text in config.get("script", ())
        ]
        self.warning: str = config.get("warning", "")
        self.hello: dict[str, Any] = config.get("hello", {})  # what only the desktop needs to know
        self._span = config.get("span")  # the readings at the front end's rails
        self.reserve_heap: Callable[[], list[Any]] = list  # a port may hold RAM through a restart
        self.dismantle: Callable[[Base, Any], None] | None = None  # a port may take the app apart
        self.guard: Guard | None = None
        if "armed" in self.settings or "trigger" in config.get("wiring", ()):
            from biohush import guard

            self.guard = guard.Guard(self.spec, self.settings, shape, self.events)
        kernels.allow_thumb = self.settings["kernels"] == "auto"
        self._module = __import__("biohush.apps.%s.app" % self.spec.name, None, None, ("App",))
        self._state = kernels.fastest(samples).new_state(self.inputs)
        self._make_app(_COLLECT_BYTES)
        self._zero_clock()
        self.interruptible = self.app.interruptible and not (self.guard or self._script)
        kernels.self_test()

    def restart(self) -> None:
        """Forget all that the app has learnt, and count time from zero. Allocates."""
        self._renew_app()
        self._zero_clock()

    def _make_app(self, collect_bytes: int) -> None:
        """Collecting often meanwhile is slow, but keeps the app from scattering among its garbage.

        That could leave no gap for the larger arrays. Only MicroPython has the means.
        """
        gc.collect()
        threshold = getattr(gc, "threshold", int)
        threshold(collect_bytes)
        try:
            self.app: Base = self._module.App(self.settings, self.tables, self.events)
            self._list_block()
            for _, name, _, parsed in self._script:
                list(self.app.prepare(name, parsed))
        finally:
            threshold(-1)

    def _list_block(self) -> None:
        """A block is one call list: the app's calls, then the guard, then `record`."""
        block = self.app.calls(self.inputs, self.output)
        if self._span:
            from biohush.kernels import span

            block = span.calls(self.inputs, *self._span) + block
        if self.guard:
            block = block + [(self.guard.step, self.app)]
        record, lists = kernels.fastest(samples).record, kernels.fastest(calls)
        block = block + [(record, self.buffer, self._state, self.inputs, self.output)]
        self._block, self._run = list(lists.pack(block)), lists.run  # a list can be emptied

    def _renew_app(self) -> None:
        if self.guard:
            self.guard.interrupt(guard_settings.RESTART, guard_settings.START_HOLD_OFF_MS)
        if self.dismantle:
            self.dismantle(self.app, self._block)
        self._drop_app()
        reserve = self.reserve_heap()
        collect_bytes = _COLLECT_BYTES if self.dismantle else _HASTY_COLLECT_BYTES
        while not self._block:
            try:
                self._make_app(collect_bytes)
            except MemoryError:
                if not reserve and collect_bytes == _COLLECT_BYTES:
                    raise
                self._drop_app()
                collect_bytes = _COLLECT_BYTES
                reserve[-3:] = []  # give some of it up, and try again
        reserve.clear()

    def _drop_app(self) -> None:
        """The heap may not hold two apps."""
        self.app = self._block = None  # type: ignore[assignment]

    def _zero_clock(self) -> None:
        self._state[FILLED] = self._state[CLIPPED] = 0
        self.events.count = 0
        self.sample = self.clipped = 0

    @micropython.native
    def step(self) -> int:
        """Process one block, and return the samples now in the buffer."""
        if self._script:
            self._follow_script()
        return self._run(self._block)

    @micropython.native
    def rewind(self) -> int:
        """Move `sample` on past what the buffer holds, and return how many samples that was."""
        state = self._state
        count = state[FILLED]
        self.sample = (self.sample + count) & COUNTER_MASK
        self.clipped = (self.clipped + state[CLIPPED]) & COUNTER_MASK
        state[FILLED] = state[CLIPPED] = 0
        return count

    def change(self, name: str, text: "str | None" = None, parsed: object = None) -> None:
        """Between blocks: give a setting a new value or, with no `text`, do an action.

        Giving a setting the value that it has changes nothing. `parsed` is as for `Spec.update`.
        """
        if self.guard and name == "armed" and text is not None:
            self.guard.arm(text)  # the app's signal path is not disturbed, so it is not told
            return
        if text is not None:
            before = self.settings.get(name)
            self.spec.update(self.settings, name, text, parsed)
            if self.settings[name] == before:
                return
        elif name not in self.spec.actions:
            raise ValueError("%s has no action %r" % (self.spec.name, name))
        if self.guard:
            self.guard.interrupt(guard_settings.CHANGE)
        if text is None:
            self.app.act(name)
        else:
            self.app.configure(name)

    def skip(self, count: int) -> None:
        """With the buffer rewound: let the time of `count` lost samples pass."""
        self.sample = (self.sample + count) & COUNTER_MASK
        self._lose(count)

    def _lose(self, count: int) -> None:
        if self.guard:
            self.guard.advance(count)
            self.guard.hold_off(guard_settings.LOST_SAMPLES)
        self.app.skip(count)

    def _follow_script(self) -> None:
        """Make the changes that are due: a file run presses its buttons at exact samples."""
        while self._script and self._script[0][0] <= self.sample + self._state[FILLED]:
            _, name, text, parsed = self._script.pop(0)
            if name == LOST:
                self._lose(int(text))
            elif name == RESTART:
                self._renew_app()
            elif name == RECONFIGURE:
                self.app.configure(text)
            elif name == PULSE_HISTORY and self.guard:
                self.guard.restore(text)
            elif name == LEAD_OFF_PIN and self.guard:
                self.guard.sense_leads(text == "1")
            else:
                self.change(name, text, parsed)
