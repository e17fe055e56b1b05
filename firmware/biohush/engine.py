"""An app with its buffers and its clock. The same engine runs live and from a file."""

from biohush import kernels
from biohush.events import Events
from biohush.kernels.samples import count_clipped, new_block, round_to_12_bits
from biohush.link.wire import COUNTER_MASK, LOST
from biohush.spec import load_spec

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from biohush.apps.base import Base


class Engine:
    """Fill `inputs`, call `step`, then read `output` and `events`.

    `sample` is the time of the block just processed; `clipped` counts input samples at a rail.
    Both wrap at 2**29, which keeps them small ints.
    """

    def __init__(self, config: "dict[str, Any]") -> None:
        self.spec = load_spec(config["app"])
        self.settings = self.spec.parse(config["settings"])
        self.tables = config["tables"]
        self.shape = self.spec.shape(self.settings, self.tables)
        self.inputs = [new_block(self.shape.block) for _ in self.shape.inputs]
        self.output = new_block(self.shape.block)
        self.channels = self.inputs + [self.output]
        self.events = Events()
        self._script = config.get("script", [])
        kernels.allow_thumb = self.settings["kernels"] == "auto"
        self._module = __import__("biohush.apps.%s.app" % self.spec.name, None, None, ("App",))
        self.restart()
        kernels.self_test()

    def restart(self) -> None:
        """Forget all that the app has learnt, and count time from zero. Allocates."""
        self.app: Base = self._module.App(self.settings, self.tables, self.events)
        self.events.count = 0
        self.sample = self.next_sample = self.clipped = 0

    def change(self, name: str, text: "str | None" = None) -> None:
        """Between blocks: give a setting a new value or, with no `text`, do an action."""
        if text is not None:
            self.spec.update(self.settings, name, text)
            self.app.configure(name)
        elif name in self.spec.actions:
            self.app.act(name)
        else:
            raise ValueError("%s has no action %r" % (self.spec.name, name))

    def skip(self, samples: int) -> None:
        """Between blocks: let the time of `samples` lost samples pass."""
        self.next_sample = (self.next_sample + samples) & COUNTER_MASK
        self.app.skip(samples)

    def step(self) -> None:
        """Process one block. Whoever reports its events sets `events.count` back to zero."""
        if self._script:
            self._follow_script()
        block = self.shape.block
        self.app.process(self.inputs, self.output)
        round_to_12_bits(self.output, block)
        for channel in self.inputs:
            self.clipped = (self.clipped + count_clipped(channel, block)) & COUNTER_MASK
        self.sample = self.next_sample
        self.next_sample = (self.sample + block) & COUNTER_MASK

    def _follow_script(self) -> None:
        """Make the changes that are due: a file run presses its buttons at exact samples."""
        while self._script and self._script[0][0] <= self.next_sample:
            _, name, text = self._script.pop(0)
            if name == LOST:
                self.app.skip(int(text))
            else:
                self.change(name, text)
