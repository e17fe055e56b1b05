"""DMA channels that move samples for ever with no help from the CPU.

    capture ──► play ──► sequence ──► capture ...
                            └───────► notify, once a block

`capture` moves one sample's codes from the source's FIFO into the input ring. It chains to `play`,
which moves one level from the output ring to the PWM, and on to `sequence`, which writes the next
word of a small ring to MULTI_CHAN_TRIGGER. Every word restarts `capture`; the last of a block also
starts `notify`, whose interrupt wakes the CPU. A DAC has a second `play`, chained after the first.

So the source's clock paces the output too: the two cannot drift apart, at any rate. A channel
reloads its transfer count whenever it is started, so no count runs out. And `notify` reads one byte
further into SRAM each time, which makes its read address a count of blocks that stays right while
interrupts are off, as they are during a flash write. (RP2040 datasheet, section 2.5.)
"""

import gc
from array import array

from machine import mem32
from micropython import const
from rp2 import DMA
from uctypes import addressof

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from biohush.ports.rp2.adc import Adc
    from biohush.ports.rp2.chips import Chip

# Word offsets in a channel's registers, and the values of CTRL's DATA_SIZE.
_READ_ADDR = const(0)
_AL1_CTRL = const(4)
_BYTES = const(0)
_HALF_WORDS = const(1)
_WORDS = const(2)

_CHAN_ABORT_AFTER_TRIGGER = const(0x14)  # on both chips
_SRAM = const(0x20000000)
_COUNT_BITS = const(15)  # the largest ring that DMA can wrap
_TRIES = const(5)


def _aligned(size: int) -> "bytearray | None":
    """Exactly `size` bytes that happen to be aligned, if a few tries can bring that about.

    The heap hands out its first gap that is large enough. So after a miss, a spacer takes its
    place, and moves the next try on to a multiple of `size`. The spacers are then garbage.
    """
    spacers = []
    try:
        for _ in range(_TRIES):
            memory = [bytearray(size)]  # in a list, so that it can be let go for certain
            address = addressof(memory[0])
            if not address % size:
                return memory[0]
            memory.pop()
            gc.collect()
            memory.append(bytearray(size + -address % size))
            if addressof(memory[0]) != address:  # that gap is too short, so just fill it
                memory.pop()
                gc.collect()
                memory.append(bytearray(size))
            spacers.append(memory)
    except MemoryError:
        pass
    return None


class Ring:
    """A DMA ring buffer of `size` bytes, a power of two, aligned to its size."""

    def __init__(self, size: int) -> None:
        memory = _aligned(size) or bytearray(2 * size)
        self._memory = memory  # a view into its middle would not keep it from the collector
        start = -addressof(memory) % size
        self.view = memoryview(memory)[start : start + size]
        self.bits = len(bin(size)) - len("0b1")


def _control(channel: DMA, ring_bits: int, **fields: "Any") -> int:
    """A control word: by default the ring wraps the read address, and nothing is chained.

    Those fields are never left to `pack_ctrl`. On an RP2350, MicroPython 1.25 puts its default
    CHAIN_TO where the RP2040 has it, which there sets bits of RING_SIZE and RING_SEL instead.
    """
    fields.setdefault("ring_sel", False)
    fields.setdefault("chain_to", channel.channel)
    return channel.pack_ctrl(ring_size=ring_bits, **fields)


class Sink:
    """An output: a register that takes `count` half-words a sample, from a ring of `samples`.

    `convert(ring, block, at, state)` puts a block in the ring, as from sample `at`.
    """

    def __init__(
        self, address: int, count: int, samples: int, convert: "Any", state: "array[int]"
    ) -> None:
        self.address = address
        self.count = count
        self.ring = Ring(2 * count * samples)
        self.filling = convert, self.ring.view, state


class DmaLoop:
    """The chained channels, from a source's FIFO to each sink."""

    def __init__(
        self, chip: "Chip", source: "Adc", sinks: "list[Sink]", block: int, ring_blocks: int
    ) -> None:
        self._trigger_address = chip.multi_chan_trigger
        self._source = source
        self._sinks = sinks
        self._block = block
        self._codes = source.slots * source.rounds
        self.captured = Ring(source.code_bytes * self._codes * block * ring_blocks)
        self._masks = Ring(4 * block)
        self._nowhere = array("i", [0])
        self._channels: list[DMA] = []

    def start(self) -> int:
        """Arm the loop at the start of every ring. It moves once the source does.

        Return the address of a register whose low 15 bits count the blocks captured.
        """
        for _ in range(3 + len(self._sinks)):
            self._channels.append(DMA())
        capture, *plays, sequence, notify = self._channels
        masks = array("I", [1 << capture.channel] * self._block)
        masks[-1] |= 1 << notify.channel
        self._masks.view[:] = bytes(masks)

        control = _control(notify, _COUNT_BITS, size=_BYTES, inc_write=False, irq_quiet=False)
        notify.config(read=_SRAM, write=self._nowhere, count=1, ctrl=control)
        self.on_block(None)

        control = _control(sequence, self._masks.bits, size=_WORDS, inc_write=False)
        sequence.config(read=self._masks.view, write=self._trigger_address, count=1, ctrl=control)

        for sink, play, after in zip(self._sinks, plays, self._channels[2:]):
            control = _control(
                play, sink.ring.bits, size=_HALF_WORDS, inc_write=False, chain_to=after.channel
            )
            play.config(read=sink.ring.view, write=sink.address, count=sink.count, ctrl=control)

        control = _control(
            capture,
            self.captured.bits,
            size=_WORDS if self._source.code_bytes == 4 else _HALF_WORDS,
            inc_read=False,
            ring_sel=True,
            treq_sel=self._source.dreq,
            chain_to=plays[0].channel,
        )
        capture.config(
            read=self._source.fifo,
            write=self.captured.view,
            count=self._codes,
            ctrl=control,
            trigger=True,
        )
        return addressof(notify.registers) + 4 * _READ_ADDR

    def on_block(self, handler: "Any") -> "Any":
        """Once started: set the hard interrupt, and return it. With None it only wakes the CPU."""
        interrupt: Any = self._channels[-1].irq(handler, True)
        interrupt.trigger(1)
        return interrupt

    def play_cursor(self) -> int:
        """Once started: the address of a register that changes as each level is played."""
        return addressof(self._channels[1].registers) + 4 * _READ_ADDR

    def stop(self) -> None:
        """Disable every channel before aborting any, or one would restart the next.

        `close` alone will not do: before MicroPython 1.27 it leaves the channel running.
        """
        running = 0
        for channel in self._channels:
            channel.registers[_AL1_CTRL] = _control(channel, 0, enable=False)
            running |= 1 << channel.channel
        abort = self._trigger_address + _CHAN_ABORT_AFTER_TRIGGER
        mem32[abort] = running
        while mem32[abort] & running:
            pass
        while self._channels:
            channel = self._channels.pop()
            channel.irq(None)
            channel.close()
