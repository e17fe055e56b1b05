"""The mains remover on the emulated Pico: exact, free of allocation, and quick."""

import json

import numpy as np
import pytest

from biohush_host.dsp.design.mains import tables
from biohush_host.targets.emulated.pico import Pico
from biohush_host.toolchain import build
from support import hum_scripts
from support.hum_scripts import FOLLOWER

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("hum_emulated")]

SECONDS = 1.3  # the search takes the first
# Each with the most of the CPU that it may take, in percent.
CASES = {
    "1000": (hum_scripts.ordinary(1000, 16, 2), 3),
    "500": (hum_scripts.ordinary(500, 16, 2), 2),
    "six": (hum_scripts.several(1024, 32, 2, [3000] * 6), 8),
}

TIMED = """
import json, micropython
from time import ticks_diff, ticks_us
from biohush import kernels

def blocks(path, block, channels):
    buffers = [array("i", [0] * block) for _ in range(channels)]
    with open(path, "rb") as file:
        while all([file.readinto(buffer) for buffer in buffers]):
            yield buffers

def timed(name, block, channels):
    elapsed = []
    def measure(call, sources, targets):
        micropython.heap_lock()
        start = ticks_us()
        call(sources, targets)
        stop = ticks_us()
        micropython.heap_unlock()
        elapsed.append(ticks_diff(stop, start))
    with open(name + ".json") as file:
        table = json.load(file)
    rows = follow(table, block, channels, blocks(name, block, channels), {}, measure)
    print(json.dumps([rows, elapsed, kernels.thumb_in_use()]))
"""


def shortened(script):
    return script._replace(samples=script.samples[: int(SECONDS * script.rate_hz)])


@pytest.fixture(scope="module")
def pico(image):
    files = build.library(["biohush.stages.hum"], "armv6m")
    for name, (script, _) in CASES.items():
        files[name] = shortened(script).blocks().transpose(0, 2, 1).astype("<i4").tobytes()
        files[f"{name}.json"] = json.dumps(tables(script.rate_hz)).encode()
    pico = Pico(image, files)
    pico.execute(FOLLOWER + TIMED)
    return pico


@pytest.mark.parametrize("name", CASES)
def test_it_is_exact_and_within_its_share_of_the_cpu(pico, name):
    script, limit = shortened(CASES[name][0]), CASES[name][1]
    printed = pico.execute(f"timed({name!r}, {script.block}, {script.samples.shape[1]})")
    rows, elapsed_us, thumb = json.loads(printed)
    assert rows == script.expected()
    assert thumb and rows[-1][2] > 1000

    load = 100 * np.array(elapsed_us) / 1e6 * script.rate_hz / script.block
    second = script.rate_hz // script.block
    frame = len(tables(script.rate_hz)["window"]) // script.block
    verdict = (load[second - 1] - load[1]) / second  # the search's, once a second
    searching, locked = load[:second].mean(), load[-frame:].mean() + verdict
    print(f"{name}: {searching:.1f}% searching, {locked:.1f}% locked, at most {max(elapsed_us)} us")
    assert searching < locked < limit
    assert load.max() < 40
