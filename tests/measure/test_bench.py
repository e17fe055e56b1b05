"""`biohush bench`, and the limits on cycles, load, heap and latency that it shows."""

import json

import pytest

from biohush_host.cli.main import main
from biohush_host.measure.bench import emulated, summary
from biohush_host.measure.bench.trial import Figures, Trial
from biohush_host.toolchain.boards import load_board

pytestmark = pytest.mark.xdist_group("bench")


@pytest.fixture(scope="module")
def figures(image):
    return emulated.measure(Trial.create(load_board("pico"), "stethoscope", "auto"), image)


@pytest.mark.parametrize(
    ("path", "name", "most"),
    [
        ("auto", "fir", 5.3),
        ("auto", "nlms", 14.5),
        ("auto", "biquad", 47),
        ("viper", "fir", 22),
        ("viper", "nlms", 46),
        ("viper", "biquad", 200),
    ],
)
def test_cycles(figures, path, name, most):
    assert 3 < figures.filters[path][name] <= most


def test_the_stethoscope_leaves_room(figures):
    assert figures.thumb
    assert 10 < figures.load_percent <= 27
    assert figures.load_percent_with_stalls <= 38
    assert figures.heap_free >= 100_000
    assert figures.lost_samples == 0
    assert 1.1 < figures.load_percent_with_stalls / figures.load_percent < 1.7


def test_latency_from_pin_to_pin(figures):
    assert list(figures.latency_ms) == ["bell", "diaphragm", "extended", "off"]
    assert all(4 < latency_ms <= 8 for latency_ms in figures.latency_ms.values())


def test_the_profile_counts_each_kernels_calls(figures):
    assert figures.kernels["fir.run"][0] == 3  # the noise, the leak and the band
    assert figures.kernels["fft.inverse"][0] == 0.25
    assert figures.kernels["fir.run"][1] > 3 * (48 + 24) / 2 * 16


def test_the_profile_accounts_for_the_load(figures):
    parts = {part: sum(cycles.values()) for part, cycles in figures.profile.items()}
    assert list(parts) == ["kernels", "calls", "port", "link", "interrupts"]
    assert min(parts.values()) > 1000
    assert sum(parts.values()) / 2500 == pytest.approx(figures.load_percent_with_stalls, rel=0.1)
    calls, cycles = figures.kernels["fir.run"]  # by the board's own clock, calls included
    assert 0.5 < figures.profile["kernels"]["kernels.fir.run"] / (calls * cycles) < 1


def test_the_heap_is_accounted_for(figures):
    parts = {part: sum(sizes.values()) for part, sizes in figures.heap.items()}
    assert list(parts) == ["code", "modules", "buffers", "names", "other"]
    assert min(parts.values()) > 10_000 and parts["other"] < parts["code"]
    assert sum(parts.values()) + figures.heap_free == pytest.approx(245_888, abs=3000)
    assert next(iter(figures.heap["code"])) == "kernels.heart_decoder"


@pytest.fixture
def canned(monkeypatch):
    """Figures in place of emulation, different for each path."""

    def figures(scale):
        cycles = dict.fromkeys(summary.FILTERS, 5.0)
        return Figures(
            load_percent=20.0 * scale,
            heap_free=120_000,
            lost_samples=0,
            thumb=scale == 1,
            latency_ms={"bell": 7.0 * scale, "off": 5.0},
            kernels={"fir.run": (1.0, 4000 * scale)},
            filters={"auto": cycles, "viper": cycles | {"fir": 25.0}},
            load_percent_with_stalls=25.0 * scale,
            profile={"kernels": {"kernels.fir.run": 4010 * scale}, "link": {"a": 300, "b": 200}},
        )

    monkeypatch.setattr(summary, "_emulate", lambda *_: [figures(1), figures(3)])


def test_json_has_the_documented_keys(canned, capsys):
    assert main(["bench", "--app", "stethoscope", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["nlms_cycles_per_tap"] == result["biquad_cycles_per_section"] == 5
    assert (result["fir_cycles_per_tap"], result["viper"]["fir_cycles_per_tap"]) == (5, 25)
    assert (result["latency_ms"], result["load_percent"]) == (7, {"stethoscope": 20})
    assert result["viper"]["load_percent"] == {"stethoscope": 60}
    assert result["load_percent_with_stalls"] == {"stethoscope": 25}


def test_text_says_that_the_figures_are_emulated(canned, capsys):
    assert main(["bench", "--app", "stethoscope"]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert "emulated RP2040" in text
    assert "| stethoscope | fir.run | 1 | 4000 | 12000 |" in text
    assert "| stethoscope | Thumb | 25.0 | 20.0 |" in text
    assert "| stethoscope | viper | 12000 | 500 |" in text


def test_a_target_with_no_cycles_is_refused(capsys):
    assert main(["bench", "--on", "reference"]) == 2
    assert "--on emulator" in capsys.readouterr().err
