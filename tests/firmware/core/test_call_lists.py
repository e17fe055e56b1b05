"""Call lists: the plain loop on CPython, and the Thumb one on each stock image."""

import ast
from array import array

import pytest

from biohush_host.targets.emulated.pico import Pico
from biohush_host.toolchain import images
from biohush_host.toolchain.build import library
from support.checked import load

SCRIPT = """
import gc, micropython
from array import array
from biohush.kernels import blocks, calls, fastest
lists, quick = fastest(calls), fastest(blocks)
@micropython.asm_thumb
def item(r0, r1):
    add(r0, r0, r1)
    ldr(r0, [r0, 0])
class Counter:
    def __init__(self):
        self.total = 0
    def add(self, a, b):
        self.total += a + b
def make():
    x = memoryview(array("i", [0, 0, 0, 0, 1, -9, 3, 4]))[4:]
    y = array("i", [0] * 8)
    moving = lists.pack([(quick.push, y, x, 4, 4), (counter.add, 1, 2)])
    thumb = lists.pack([(lists.run, moving), (item, y, 20)])
    return thumb, lists.pack([lists.when(memoryview(y)[4:], [(lists.run, moving), (min, 5, -9)])])
counter = Counter()
thumb, mixed = make()
failing, empty = lists.pack([(divmod, 1, 0)]), lists.pack([])
gc.collect()
litter = [bytearray(b"\\x7f" * 16) for _ in range(500)]
def locked():
    micropython.heap_lock()
    a, b, c = lists.run(thumb), lists.run(mixed), lists.run(empty)
    micropython.heap_unlock()
    return a, b, c
try:
    lists.run(failing)
except ZeroDivisionError:
    print((lists is not calls, locked(), counter.total))
"""


def test_calls_are_made_in_order_with_one_to_four_arguments():
    calls, seen = load("biohush.kernels.calls"), []

    def note(*arguments):
        seen.append(arguments)
        return len(seen)

    wanted = [(0,), (1, 0), (1, 2, 0), (1, 2, 3, 0)]
    assert calls.run(calls.pack([(note, *arguments) for arguments in wanted])) == 4
    assert seen == wanted


def test_a_switch_follows_its_word_and_takes_options_by_key_in_any_order():
    calls, seen, state = load("biohush.kernels.calls"), [], array("i", [1, 1, 0])
    options = {1: [(seen.append, "one")], 0: [(seen.append, "zero")]}
    packed = calls.pack([calls.switch(calls.word(state, 2), options)])
    calls.run(packed)
    state[2] = 1
    calls.run(packed)
    assert seen == ["zero", "one"]


def test_the_latest_samples_can_be_seen_through_a_delay():
    calls, history = load("biohush.kernels.calls"), array("i", range(6))
    now, earlier = calls.latest(history, 2), calls.latest(history, 2, 3)
    history[5] = 9
    assert (list(now), list(earlier)) == ([4, 9], [1, 2])


@pytest.mark.parametrize(
    "name",
    [
        "RPI_PICO-20250415-v1.25.0.uf2",
        "RPI_PICO-20251209-v1.27.0.uf2",
        "RPI_PICO_W-20251209-v1.27.0.uf2",
    ],
)
def test_a_thumb_list_keeps_its_arguments_alive_and_lets_exceptions_through(name):
    if not (image := images.find(name)):
        pytest.skip(f"no {name}: run `biohush images`")
    pico = Pico(image, library(["biohush.kernels.calls", "biohush.kernels.blocks"], "armv6m"))
    assert ast.literal_eval(pico.execute(SCRIPT)) == (True, (-9, -9, 0), 6)
