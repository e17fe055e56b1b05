"""Moving and subtracting blocks."""

from biohush_host.toolchain.thumb.assembler import EQ, LOW, NE, Assembler, Routine


def _write_push(asm: Assembler) -> None:
    history, source, kept, count = LOW[:4]
    asm.push(source, count)
    asm.lsl(source, count, 2)
    asm.add(source, history)
    asm.cmp_constant(kept, 0)
    nothing_kept = asm.skip_if(EQ)
    _write_copy(asm, history, source, kept)
    asm.land(nothing_kept)
    asm.pop(source, count)
    _write_copy(asm, history, source, count)


def _write_copy(asm: Assembler, target: int, source: int, count: int) -> None:
    each_four = asm.label()
    asm.ldm(source, *LOW[4:])
    asm.stm(target, *LOW[4:])
    asm.decrease(count, 4)
    asm.repeat_if(NE, each_four)


def _write_subtract(asm: Assembler) -> None:
    source, other, target, count, t, u = LOW[:6]
    each_sample = asm.label()
    asm.ldm(source, t)
    asm.ldm(other, u)
    asm.sub(t, t, u)
    asm.saturate(u, t)
    asm.stm(target, u)
    asm.decrease(count, 1)
    asm.repeat_if(NE, each_sample)


ROUTINES = {
    "push": Routine(_write_push, 4),
    "subtract": Routine(_write_subtract, 4),
}
