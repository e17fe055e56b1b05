"""The kernels under every app, and the tools that make tests of kernels mean something."""

import zlib
from array import array

import numpy as np
import pytest

from biohush_host.errors import BoardError
from biohush_host.targets.reference import round_to_pwm
from biohush_host.targets.unix import run_script
from biohush_host.toolchain.compiler import sign_extend_loads
from support.checked import Firmware, load

EDGES = [-32768, -32767, -9, -8, 0, 7, 8, 32743, 32744, 32751, 32752, 32767]
EDGES += [-32000, -31999, 31999, 32000]


def test_record_rounds_the_output_and_counts_the_rails():
    samples = load("biohush.kernels.samples")
    given, output, buffer = array("i", EDGES), array("i", EDGES), array("h", [0] * 32)
    state = samples.new_state([given])
    assert samples.record(buffer, state, [given], output) == 16
    assert list(output) == list(buffer[1::2]) == round_to_pwm(np.array(EDGES)).tolist()
    assert list(buffer[::2]) == EDGES
    assert state[samples.CLIPPED] == 9  # all within 48 codes of a rail


@pytest.mark.parametrize("rounds", [1, 4, 16])
def test_oversampled_codes_are_averaged_into_the_right_channels(rounds):
    converters = load("biohush.kernels.converters")
    codes = np.random.default_rng(rounds).integers(0, 4096, (8, rounds, 4))
    codes[0], codes[1] = 4095, 0
    inputs = [array("i", [0] * 8) for _ in range(3)]
    flagged = array("H", (codes | 0x8000).ravel().tolist())
    converters.from_codes(flagged, converters.layout(inputs, 4, rounds, [2, 0, 1]), 0, inputs)
    assert np.array_equal(inputs, (codes.mean(axis=1) * 16 - 32768).T[[2, 0, 1]])


def test_the_queue_takes_the_standard_crc_across_its_wrap():
    frames = load("biohush.kernels.frames")
    data = np.random.default_rng(0).bytes(300)
    state, ring = frames.queue_state(256), bytearray(256)
    frames.append(state, ring, data[:200], 200)
    frames.append(state, ring, data[200:], 100)
    assert state[frames.CRC] & 0xFFFFFFFF == zlib.crc32(data)
    assert ring == data[256:] + data[44:256]


def test_strict_viper_catches_overflow_and_overrun():
    converters = load("biohush.kernels.converters")
    with pytest.raises(OverflowError):
        converters.to_codes(array("H", [0]), array("i", [2**31 - 1]), 0, 1)
    with pytest.raises(IndexError):
        converters.to_codes(array("H", [0]), array("i", [0, 0]), 0, 2)


def test_a_wrong_kernel_fails_the_start_up_test():
    firmware = Firmware()
    converters = firmware.load("biohush.kernels.converters")
    converters.passes.__defaults__ = (converters.layout, converters.from_codes, lambda *_: None)
    with pytest.raises(RuntimeError, match="converters failed its start-up test"):
        firmware.load("biohush.kernels").self_test()


HALVE = """
from array import array
@micropython.viper
def halve(p: ptr32, q) -> int:
    r = ptr32(q)
    return (p[0] >> 1) + (r[p[1]] >> 1)
print(halve(array("i", [-2, 0]), array("i", [-4])))
"""


def test_the_unix_build_loads_signed_words_as_boards_do(unix_port):
    assert run_script(HALVE).split() != ["-3"]
    assert run_script(sign_extend_loads(HALVE)).split() == ["-3"]


def test_a_hidden_unsigned_load_is_refused():
    with pytest.raises(BoardError, match="write out"):
        sign_extend_loads("@micropython.viper\ndef f(p: ptr32):\n    p[0] >>= 1\n")


def test_a_load_through_another_name_for_a_pointer_is_signed_too():
    source = "@micropython.viper\ndef f(p: ptr32) -> int:\n    q = p\n    return q[0]\n"
    assert "((q[0] << 32) >> 32)" in sign_extend_loads(source)
