"""Front-end files: what a board is given, what is refused, and where the rails end up."""

import json
from array import array

import numpy as np
import pytest

from biohush_host.cli.main import main
from biohush_host.errors import InputError
from biohush_host.job import NEAR_RAIL
from biohush_host.toolchain.boards import load_board
from biohush_host.toolchain.boards.front_ends import load_front_end
from biohush_host.toolchain.boards.levels import Levels
from biohush_host.toolchain.flash import Request
from support.checked import load
from support.front_ends import Build, stretched

ELECTRODES = ("ad8232", "myoware", "bioamp", "electrodes")
CHIPS = ("pico", "pico2", "esp32", "esp32-s3", "esp32-c3")


def config(folder, board, app, *options):
    assert main(["build", "--board", board, "--app", app, *options, "-o", str(folder / "b")]) == 0
    return json.loads((folder / "b/biohush.json").read_text())


def copied(folder, name, old, new):
    text = load_front_end(name).path.read_text("utf-8")
    assert old in text
    (folder / "mine.toml").write_text(text.replace(old, new), "utf-8")
    return str(folder / "mine.toml")


def test_a_board_is_told_its_front_end_and_its_rails(tmp_path):
    made = config(tmp_path, "pico", "ecg", "--front-end", "ad8232")
    assert made["hello"] == {"front_end": "ad8232", "counts_per_mv": round(65536 * 1.1 / 3.1)}
    assert made["span"] == [-30782, 30782]  # 0.1 V inside 0 and 3.3


@pytest.mark.parametrize(("board", "app"), [("esp32", "swallow"), ("esp32", "stethoscope")])
def test_a_released_board_file_scales_nothing(tmp_path, capsys, request, board, app):
    old = request.config.rootpath / f"tests/project/release_1/boards/{board}.toml"
    made = config(tmp_path, str(old), app)
    assert "span" not in made and made["settings"].get("mic_gain", "0") == "0"
    assert ("upper rail" in capsys.readouterr().err) == (app == "swallow")


def test_a_board_file_may_name_a_file_beside_it_and_the_option_wins(tmp_path):
    copied(tmp_path, "ad8232", "gain = 1100", "gain = 550")
    text = load_board("pico").path.read_text("utf-8")
    board = tmp_path / "board.toml"
    board.write_text(text.replace("[apps.ecg]", '[apps.ecg]\nfront_end = "mine.toml"'), "utf-8")
    assert config(tmp_path, str(board), "ecg")["hello"] == {
        "front_end": "mine.toml",
        "counts_per_mv": 11627,
    }
    made = config(tmp_path, str(board), "ecg", "--front-end", "myoware")
    assert made["hello"]["front_end"] == "myoware"


@pytest.mark.parametrize("board", ["pico", "pico-w", "pico2"])
def test_i2s_microphones_take_the_place_of_the_inputs(board):
    build = Build("stethoscope", "inmp441", board, mic_gain="24")
    wiring = build.board.wiring(build.job)
    assert (wiring["microphones"], wiring["dac"], "inputs" in wiring) == ([18, 19, 20], 21, False)
    assert (build.job.settings["mic_gain"], build.job.settings["mic_bass"]) == (24, "on")


@pytest.mark.parametrize("board", CHIPS)
@pytest.mark.parametrize("name", ELECTRODES)
def test_both_rails_count_as_clipped_on_any_chip_and_rest_is_near_the_middle(name, board):
    levels = Levels(load_front_end(name), load_board(board).chip)
    module, tolerance = levels.front_end, levels.chip.adc_tolerance
    assert module.supply_v * levels.network.ratio <= levels.chip.most_v
    assert levels.network.corner_hz == pytest.approx(339, rel=0.06)
    for error in (-tolerance, 0, tolerance):
        volts = np.array([*module.rails_v, module.rest_v], float)
        read = np.rint((levels.reading(volts) + 32768) * (1 + error)).astype(np.int64) - 32768
        read = np.clip(read, -32768, 32752)
        low, high, rest = stretched(read, *levels.span) if levels.span else read
        assert low <= -NEAR_RAIL and high >= NEAR_RAIL and abs(rest) <= 0.25 * 32768


@pytest.mark.parametrize("span", [(-32768, 7951), (-4096, 4096), (24576, 32768), (-32768, -24576)])
def test_the_kernel_stretches_as_the_model_does_and_never_overflows(span):
    samples = np.r_[-32768, 32767, span, np.random.default_rng(1).integers(-32768, 32768, 60)]
    block = array("i", samples.tolist())
    ((kernel, *arguments),) = load("biohush.kernels.span").calls([block], *span)
    kernel(*arguments)
    assert list(block) == stretched(samples, *span).tolist()


@pytest.mark.parametrize("board", ["pico", "esp32"])
@pytest.mark.parametrize("name", ELECTRODES[:3])
def test_half_a_millivolt_reads_as_that(name, board):
    build = Build("ecg", name, board, oversample="4")
    hz = np.sqrt(np.prod(build.module.band_hz)).clip(max=70)
    wave = 0.5 * np.sin(2 * np.pi * hz * np.arange(5000) / 500)[:, np.newaxis]
    counts = build.read(build.at_pins(wave))[2500:]
    read_mv = np.sqrt(2) * counts.std() / build.board.levels("ecg").counts_per_mv
    assert read_mv == pytest.approx(0.5, rel=0.07)


@pytest.mark.parametrize(
    ("board", "app", "options", "words"),
    [
        ("pico", "ecg", ["--front-end", "ad8233"], "choose one of ad8232, bioamp"),
        ("pico", "ecg", ["--front-end", "inmp441"], "senses sound"),
        ("pico", "stethoscope", ["--front-end", "myoware"], "senses voltage"),
        ("pico", "stethoscope", ["--set", "mic_gain=6"], "for I2S microphones"),
        ("pico-circuitpython", "stethoscope", ["--front-end", "inmp441"], "need MicroPython"),
        ("esp32", "stethoscope", ["--front-end", "max4466"], "no ADC pins"),
        (
            "tests/project/release_1/boards/pico.toml",
            "stethoscope",
            ["--front-end", "inmp441"],
            "add the",
        ),
    ],
)
def test_what_does_not_go_together_is_refused(tmp_path, capsys, board, app, options, words):
    assert main(["build", "--board", board, "--app", app, *options, "-o", str(tmp_path)]) == 2
    assert words in capsys.readouterr().err and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("format = 1", "format = 2", "upgrade"),
        ("gain = 1100", "gian = 1100", "no key 'gian'"),
        ("gain = 1100", 'gain = "high"', "gain must be a number"),
        ("gain = 1100", "gain = nan", "gain cannot be nan"),
        ("gain = 1100", "gain = -3", "negative"),
        ("[0.5, 40]", "[40, 0.5]", "band_hz"),
        ("[0.5, 40]", '[0.5, "x"]', "each of band_hz"),
        ("[0.1, 3.2]", "[0.1, 4]", "rails_v"),
        ("[0.1, 3.2]", "[]", "rails_v"),
        ("supply_v = 3.3", "supply_v = 12", "3.3 or 5"),
        ('["electrode-input"]', '["trigger"]', "circuits"),
        ('OUTPUT = "signal"', 'OUTPUT = "out"', "each of .pins"),
        ("most_clipped =", "most_clip =", "no key 'most_clip'"),
        ("each_input = 1", "each_input = 1.5", "whole number"),
        ("[limits]", "[limits", "mine.toml"),
    ],
)
def test_a_wrong_file_is_refused(tmp_path, old, new, words):
    with pytest.raises(InputError, match=words):
        load_front_end(copied(tmp_path, "ad8232", old, new))


def test_a_recording_from_i2s_microphones_can_be_replayed_through_the_adc():
    assert "inputs" in load_board("pico").wiring(Build("stethoscope", "inmp441").job)


def test_a_module_that_does_not_suit_an_app_draws_a_caution():
    build = Build("swallow", "ad8232")
    assert "where most EMG is" in " ".join(build.board.cautions(build.job))


def test_flash_warns_when_the_scale_of_the_input_changes():
    build, said = Build("swallow", "myoware"), []
    files = {"biohush.json": b'{"span": [-1, 1]}'}
    request = Request(build.board, build.job, files, None, (), said.append)
    for flashed in ({}, {"app": "ecg"}, {"app": "swallow", "span": [-1, 1]}, {"app": "swallow"}):
        assert not said
        request.compare_levels(flashed)
    assert "threshold" in said[0]


def test_circuitpython_has_only_the_rp2040s_addresses(tmp_path):
    text = load_board("pico-circuitpython").path.read_text("utf-8")
    (tmp_path / "mine.toml").write_text(text.replace('"rp2040"', '"rp2350"'), "utf-8")
    with pytest.raises(InputError, match="rp2350 is supported only with"):
        load_board(str(tmp_path / "mine.toml"))
