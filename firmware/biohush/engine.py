"""An app with its buffers and its clock. The same engine runs live and from a file."""

import gc
from array import array

import micropython

from biohush import kernels
from biohush.events import Events
from biohush.kernels import samples
from biohush.kernels.samples import CLIPPED, FILLED, new_block
from biohush.link.wire import COUNTER_MASK, LOST
from biohush.spec import load_spec

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from biohush.apps.base import Base

_TAPE_MS = 20  # rounded up to whole blocks


class Engine:
    """Fill `inputs`, call `step`, then read `output` and `events`.

    A call in bytecode costs as much as a short kernel, so bookkeeping is not done for each block.
    Blocks pile up on `tape` instead: int16, the inputs and the output interleaved. The caller
    must `rewind` once it holds `tape_samples`, and then `sample` is the time of its start and
    `clipped` the count of input samples at a rail. Both wrap, which keeps them small ints.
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
        self.tape_samples = -(-_TAPE_MS * shape.rate_hz // (1000 * shape.block)) * shape.block
        self.tape = array("h", [0] * (self.width * self.tape_samples))
        self._script = config.get("script", [])
        kernels.allow_thumb = self.settings["kernels"] == "auto"
        self._module = __import__("biohush.apps.%s.app" % self.spec.name, None, None, ("App",))
        self._start()
        kernels.self_test()

    def restart(self) -> None:
        """Forget all that the app has learnt, and count time from zero. Allocates."""
        del self.app, self._process  # the heap may not hold two apps
        self._start()

    def _start(self) -> None:
        gc.collect()
        self.app: Base = self._module.App(self.settings, self.tables, self.events)
        self._process = self.app.process
        fastest = kernels.fastest(samples)
        self._record = fastest.record
        self._state = fastest.tape_state(self.inputs)
        self.events.count = 0
        self.sample = self.clipped = 0

    @micropython.native
    def step(self) -> int:
        """Process one block, and return the samples now on the tape."""
        if self._script:
            self._follow_script()
        self._process(self.inputs, self.output)
        return self._record(self.tape, self._state, self.inputs, self.output)

    @micropython.native
    def rewind(self) -> int:
        """Move `sample` on past what the tape holds, and return how many samples that was."""
        state = self._state
        count = state[FILLED]
        self.sample = (self.sample + count) & COUNTER_MASK
        self.clipped = (self.clipped + state[CLIPPED]) & COUNTER_MASK
        state[FILLED] = state[CLIPPED] = 0
        return count

    def change(self, name: str, text: "str | None" = None) -> None:
        """Between blocks: give a setting a new value or, with no `text`, do an action."""
        if text is not None:
            self.spec.update(self.settings, name, text)
            self.app.configure(name)
        elif name in self.spec.actions:
            self.app.act(name)
        else:
            raise ValueError("%s has no action %r" % (self.spec.name, name))

    def skip(self, count: int) -> None:
        """With the tape rewound: let the time of `count` lost samples pass."""
        self.sample = (self.sample + count) & COUNTER_MASK
        self.app.skip(count)

    def _follow_script(self) -> None:
        """Make the changes that are due: a file run presses its buttons at exact samples."""
        while self._script and self._script[0][0] <= self.sample + self._state[FILLED]:
            _, name, text = self._script.pop(0)
            if name == LOST:
                self.app.skip(int(text))
            else:
                self.change(name, text)
