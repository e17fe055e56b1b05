"""What the reference target expects of an app's exact integer model."""

from __future__ import annotations

from typing import TYPE_CHECKING

from biohush_host.dsp.samples import Samples

if TYPE_CHECKING:
    from biohush.settings import Settings, Tables


class Reference:
    """The desktop counterpart of `biohush.apps.base.Base`."""

    takes_many_blocks = False
    """Whether `process` may be given any whole number of blocks, as if they were one."""

    def __init__(self, settings: Settings, tables: Tables) -> None:
        self.settings = settings
        self.tables = tables
        self.emitted: list[tuple[str, int, int]] = []
        self.block_start = 0  # of the current block, among the samples given to `process`

    def process(self, block: Samples) -> Samples:
        """Turn one block of Q15 inputs, shaped [samples, channels], into Q15 output."""
        raise NotImplementedError

    def configure(self, name: str) -> None:
        """Between blocks: `settings[name]` has changed."""

    def act(self, name: str) -> None:
        """Between blocks: do one of the spec's actions."""

    def skip(self, samples: int) -> None:
        """Between blocks: this many samples were lost."""

    def succeed(self, earlier: Reference) -> None:
        """At a restart: take over the guard of the model that this one replaces."""

    def tell_guard(self, name: str, text: str) -> None:
        """Between blocks: the history of pulses, or a change at the lead-off pin."""

    def emit(self, name: str, offset: int, value: int = 0) -> None:
        """Note an event `offset` samples after the start of the current block."""
        self.emitted.append((name, self.block_start + int(offset), int(value)))
