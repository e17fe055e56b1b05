"""The netlists, simulated with their tolerances, against their purpose and against the docs."""

import functools
import itertools
import math
import shutil
from pathlib import Path

import pytest

from biohush_host.apps.checks import expected_of
from biohush_host.errors import BiohushError
from biohush_host.toolchain.circuits import netlist, simulate

DOCS = Path(__file__).parents[3] / "docs"

pytestmark = [
    pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed"),
    pytest.mark.xdist_group("circuits"),
]


@functools.cache
def spreads(name):
    return simulate.worst_case(netlist.load(name))


@pytest.mark.parametrize(
    ("name", "figure", "least", "most"),
    [
        ("microphone", "gain", 20, 25),  # two of them match within 2 dB
        ("microphone", "level_30_db", -0.5, 0),
        ("microphone", "rest_v", 1.6, 1.7),
        ("microphone", "capsule_v", 1.5, 3.3),  # a capsule loses gain below about 1.5 V
        ("microphone", "ripple_db", -math.inf, -10),
        ("anti-alias", "level_500_db", -0.2, 0.2),
        ("anti-alias", "level_2000_db", -3, 0),
        ("anti-alias", "level_6000_db", -math.inf, -17),
        ("output-filter", "level_2000_db", -4, 0),
        ("output-filter", "carrier_db", -math.inf, -45),
        ("electrode-input", "level_150_db", -1.5, 0),
        ("dividers", "esp3_v", 2.2, 2.5),
        ("dividers", "pico5_v", 2.6, 3.3),
        ("dividers", "esp5_v", 2, 2.5),
        *(("dividers", f"{name}_hz", 275, 415) for name in ("esp3", "pico5", "esp5")),
        ("max4466", "level_30_db", -5, 0),
        ("max4466", "level_2000_db", -5, 0),
        ("max4466", "level_7500_db", -math.inf, -10),
        ("signal-output", "esp32_carrier_db", -math.inf, -30),
        ("trigger", "pin_ma", 3, 6),
        ("trigger", "closed_v", 0, 0.4),  # a logic low
        ("trigger", "undriven_pin_v", 0, 0.8),
        ("trigger", "open_v", 4.9, 5),
    ],
)
def test_a_circuit_does_its_job_with_its_parts_at_their_worst(name, figure, least, most):
    low, nominal, high = spreads(name)[figure]
    assert least <= low <= nominal <= high <= most


def test_an_rc_filter_s_worst_case_is_the_textbook_s():
    corners_hz = [1 / (2 * math.pi * 4.7e3 * 100e-9 * k) for k in (1.05 * 1.1, 1, 0.95 * 0.9)]
    assert spreads("electrode-input")["corner_hz"] == pytest.approx(corners_hz, rel=1e-3)


def test_no_corner_of_the_tolerances_lies_outside_the_worst_case():
    circuit = netlist.load("anti-alias")
    for ends in itertools.product(*circuit.ranges.values()):
        figures = simulate.run(circuit, dict(zip(circuit.ranges, ends, strict=True)))
        for figure, value in figures.items():
            low, _, high = spreads("anti-alias")[figure]
            assert low <= value <= high, figure


def test_without_its_pull_down_a_leaking_pin_would_fire_the_trigger():
    assert simulate.run(netlist.load("trigger"), {"R17": 1e9, "ctr": 6})["open_v"] < 0.8


def test_a_figure_that_cannot_be_measured_is_an_error():
    with pytest.raises(BiohushError, match="gave no corner_hz"):
        simulate.run(netlist.load("electrode-input"), {"C12": 1e-15})


@pytest.mark.parametrize("name", netlist.names())
def test_the_docs_give_the_simulated_figures(name):
    pytest.importorskip("schemdraw")
    from biohush_host.toolchain.circuits.documents import table

    page = (DOCS / "circuits.md").read_text(encoding="utf-8")
    assert table(netlist.load(name), spreads(name)) in page, (
        "run python -m biohush_host.toolchain.circuits"
    )


@pytest.mark.parametrize(
    ("app", "name"), [("stethoscope", "output-filter"), ("ecg", "signal-output")]
)
def test_the_doctor_expects_the_simulated_corner(app, name):
    corner_hz = spreads(name)["corner_hz"].nominal
    assert expected_of(app).output_corner_hz == pytest.approx(corner_hz, rel=0.01)


def test_the_emulator_has_the_netlists_output_filters():
    pwm = pytest.importorskip("biohush_host.targets.emulated.pwm")
    for name, ladder in (("output-filter", pwm.AUDIO_FILTER), ("signal-output", pwm.MUSCLE_FILTER)):
        values = [netlist.number(part.value) for part in netlist.load(name).parts.values()]
        assert list(itertools.chain(*ladder)) == values[: 2 * len(ladder)]
