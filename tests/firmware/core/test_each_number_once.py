"""A number that is written in two places is the same in both, and an edit of one is noticed."""

import ast
import math
import re

import pytest

from biohush_host.toolchain.sources import data_path, kernel_modules
from biohush_host.toolchain.thumb import generate
from support import constants
from support.checked import load
from support.constants import Name, constants_of, source_of

NO_SIGNAL = {"calls", "known", "timer"}  # kernels with no arithmetic for a reference to explain
DESKTOP_ONLY = {"_HISTORY", "MINUTE_MS"}  # numbers of the reference that the board has no use for

CANCELLER = [
    *(kernel_modules()[name] for name in ("kalman", "crosstalk", "lms", "microphones", "fft")),
    *(
        f"biohush.stages.{name}"
        for name in ("cancel", "canceller", "fader", "kalman", "lms", "protected")
    ),
]
ONE_FORM = {  # what the reference has no need of
    "_EIGHTHS",  # it divides where the kernel masks
    "_GAIN_TO_STEP",  # it subtracts the two formats itself
    "_NEVER",  # it leaves the call out
    "_BIN_BYTES",  # it has no addresses
    "_FIRST_BIN",
}


def test_every_pair_is_equal():
    assert constants.disagreements() == []


@pytest.mark.parametrize("kernel", sorted(set(kernel_modules()) - NO_SIGNAL))
def test_a_kernel_points_to_its_reference(kernel):
    assert constants.pointers(kernel_modules()[kernel], "Reference"), "see CONTRIBUTING.md"


def test_what_is_pointed_to_exists():
    for name in {name for pair in constants.references() for name in pair}:
        assert data_path(name).is_file() if "/" in name else constants.path_of(name), name


def test_renaming_one_of_a_pair_does_not_part_them():
    assert [f"{copy}: {note[0]}" for copy, note, found in constants.copies() if not found] == []
    paired = {constant for pair in constants.pairs() for constant in pair}
    models = {model for _, model in constants.references() if ".reference" in model}
    alone = [each for model in models for each in constants_of(model) if each not in paired]
    unexplained = [each for each in alone if each.name not in DESKTOP_ONLY and is_plain(each)]
    assert [str(each) for each in unexplained] == [], "the firmware has none of this name"


def is_plain(constant):
    """Whether it is written as a number, and not in terms of other constants."""
    value = constants.definitions(source_of(constant.module))[constant.name].node.value
    return not any(isinstance(node, ast.Name) and node.id.isupper() for node in ast.walk(value))


def numbers_of(module):
    """Less the known answers, which `test_known_answers.py` takes from the reference."""
    values = constants.evaluate(source_of(module))
    whole = [each for each in constants_of(module) if isinstance(values[each.name], int)]
    return [each for each in whole if not each.name.startswith("KNOWN_")]


def read_by_twins(kernel):
    """The names in the viper functions that have Thumb twins."""
    functions = ast.parse(source_of(kernel_modules()[kernel])).body
    twins = [each for each in functions if getattr(each, "name", "") in generate.routines(kernel)]
    return {node.id for twin in twins for node in ast.walk(twin) if isinstance(node, ast.Name)}


@pytest.mark.parametrize("module", CANCELLER)
def test_an_edit_of_the_canceller_fails_a_test_that_names_the_other_forms(module):
    for constant in numbers_of(module):
        if not constants.is_layout(constant) and constant.name not in ONE_FORM:
            assert constants.disagreements({module: constants.with_one_more(constant)}), constant


@pytest.mark.parametrize("kernel", generate.MODULES)
def test_an_edit_of_a_kernel_reaches_its_thumb_form_or_is_refused_by_name(kernel):
    module, read = kernel_modules()[kernel], read_by_twins(kernel)
    before = constants.thumb_code(kernel, source_of(module))
    for constant in numbers_of(module):
        if constant.name in read:
            try:
                after = constants.thumb_code(kernel, constants.with_one_more(constant))
            except ValueError as refusal:
                assert re.search(rf"\b{constant.name.lstrip('_')} = ", str(refusal)), constant
            else:
                assert after != before, constant


def test_an_edit_of_trend_bits_in_either_place_names_both():
    kernel = Name("biohush.kernels.kalman", "_TREND_BITS")
    reference = Name("biohush_host.apps.stethoscope.reference.kalman", "TREND_BITS")
    for constant in (kernel, reference):
        (complaint,) = constants.disagreements({constant.module: constants.with_one_more(constant)})
        assert str(kernel) in complaint and str(reference) in complaint


def test_moving_a_word_of_a_band_names_the_kernel_that_copies_it():
    moved = Name("biohush.kernels.kalman", "_TREND_REAL")
    (complaint,) = constants.disagreements({moved.module: constants.with_one_more(moved)})
    assert "crosstalk._TREND_REAL" in complaint


@pytest.mark.parametrize("kernel", ["converters", "frames", "halfband", "samples"])
def test_a_twin_in_plain_assembly_has_its_kernels_layout_in_bytes(kernel):
    module = kernel_modules()[kernel]
    twin = module.replace(".kernels.", ".kernels.thumb.")
    offsets, words = (constants.evaluate(source_of(each)) for each in (twin, module))
    shared = constants.shared(twin, module)
    assert shared
    for offset, word in shared:
        assert offsets[offset.name] == 4 * words[word.name], (str(offset), str(word))


def test_states_are_packed_in_the_order_of_their_words():
    lms, microphones = (load(kernel_modules()[name]) for name in ("lms", "microphones"))
    state = lms.pack(11, 22)
    assert (state[lms.COUNT], state[lms.DELTA], len(state)) == (11, 22, lms.PENDING + 1)
    state = microphones.pack(11, 22)
    assert (state[microphones._COUNT], state[microphones._CLIPS_AT]) == (11, 22)
    assert len(state) == microphones.HARMFUL + 1


@pytest.mark.parametrize(
    "name",
    ["_ALWAYS_NOISE", "_NOISE_MARGIN", "_NOISE_FLOOR", "_LEADING_NOISE_FLOOR", "_LOWEST_RATIO"],
)
def test_circuitpython_has_the_same_thresholds_as_plain_ratios(name):
    kernel = constants.evaluate(source_of("biohush.kernels.crosstalk"))
    ratio = constants.definitions(source_of("biohush.ulab.protection"))[name].node.value
    decibels = 10 * math.log10(ast.literal_eval(ratio))
    assert round(decibels) == round(kernel[name] / kernel["_DB"])
