"""The firmware's mains remover equals the reference, and keeps within 32 bits."""

import ast
import json

import numpy as np
import pytest

from biohush.kernels import known
from biohush_host.dsp.design.mains import tables
from biohush_host.dsp.reference import hum, hum_search
from biohush_host.targets.unix import run_script
from support import checked
from support.hum_scripts import FOLLOWER, SCRIPTS, arguments

RAMP = np.arange(-16384, 16385, 128)


def small(value):
    assert not isinstance(value, int) or -(2**30) <= value < 2**30, "this int would allocate"
    return value


def firmware_in_small_ints(monkeypatch):
    """Checks viper as usual, and holds to 31 bits whatever a board may run as bytecode."""
    firmware = checked.Firmware()
    for name in ("phasors", "spectrum"):
        firmware.load(f"biohush.stages.{name}")
    monkeypatch.setattr(checked, "is_viper", lambda node: isinstance(node, ast.FunctionDef))
    firmware._builtins = firmware._builtins | {"_word": small}
    return firmware.load("biohush.stages.hum")


@pytest.mark.parametrize("name", SCRIPTS)
def test_checked_firmware_equals_the_reference(name, monkeypatch):
    scope = {"__builtins__": firmware_in_small_ints(monkeypatch).__builtins__}
    exec(FOLLOWER, scope)
    expected = SCRIPTS[name].expected()
    assert scope["follow"](*arguments(SCRIPTS[name])) == expected
    assert max(level for *_, level in expected) > 1000


@pytest.mark.parametrize("name", SCRIPTS)
def test_unix_port_equals_the_reference(name, unix_port):
    printed = run_script(f"{FOLLOWER}\nprint(follow(*{arguments(SCRIPTS[name])}))")
    assert json.loads(printed) == SCRIPTS[name].expected()


@pytest.mark.parametrize(("rate_hz", "block"), [(250, 32), (500, 24), (1000, 2)])
def test_an_unsuitable_block_is_refused(rate_hz, block):
    with pytest.raises(ValueError, match="the block must"):
        checked.load("biohush.stages.hum").HumRemover(tables(rate_hz), block)


def noise(seed, count, bits):
    return np.array(known.noise(seed, count, bits), dtype=np.int64)


def lines_answer():
    estimate = hum.Estimate(np.array([[[300_000, -600_000]]]))
    for errors in noise(1, 6, 14).reshape(3, 1, 1, 2):
        estimate.update(errors)
    return [estimate.phasors.ravel(), estimate.gain[0], estimate.phase_error, estimate.growth]


def phasors_answer():
    waves = hum.basis(RAMP, 200_000_000 + 30_000_001 * np.arange(4), 2)
    copy = hum.synthesise(noise(3, 4, 16).reshape(1, 2, 2), waves)
    rest = np.clip(noise(2, 4, 16)[:, None] - copy, -32768, 32767)
    return [rest.ravel(), hum.analyse(rest, noise(1, 4, 14), waves).ravel()]


def spectrum_answer():
    transform = hum_search.Transform(RAMP, np.array([170_001, 290_003]), 5)
    return [transform.power(np.sign([5, -9, 0, 1, -1]))]


ANSWERS = {"lines": lines_answer, "phasors": phasors_answer, "spectrum": spectrum_answer}


@pytest.mark.parametrize("name", ANSWERS)
def test_the_known_answer_is_the_references(name):
    kernel = checked.load(f"biohush.kernels.{name}")
    assert known.digest(*ANSWERS[name]()) == kernel.KNOWN_DIGEST
    assert kernel.passes()
