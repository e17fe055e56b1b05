"""The doctor on each modelled front end: a sound build passes, and each fault is named."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
import soxr

from biohush_host.apps.checks import expected_of
from biohush_host.measure.doctor.front_end import identify
from biohush_host.targets.emulated import front_end
from biohush_host.toolchain.boards.front_ends import front_end_names, load_front_end
from support.front_ends import Build

ELECTRODES = [
    ("ecg", "ad8232"),
    ("ecg", "bioamp"),
    ("ecg", "electrodes"),
    ("swallow", "myoware"),
    ("swallow", "bioamp"),
    ("speech", "myoware"),
    ("speech", "bioamp"),
]
MICROPHONES = [("stethoscope", name) for name in ("inmp441", "max4466", "electret")]


def at_work(build):
    """Four seconds at the pins, with a swallow in them if that is the app."""
    rate_hz = build.job.shape.rate_hz
    return build.example()[3 * rate_hz * (build.job.app == "swallow") :][: 4 * rate_hz]


def assert_named(build, at_pins, check, remedy=None):
    faults = build.faults(at_pins)
    assert build.module.remedies[remedy or check] in faults.get(check, ""), faults


def test_every_front_end_is_tried():
    assert {name for _, name in ELECTRODES + MICROPHONES} == set(front_end_names())


@pytest.mark.parametrize("board", ["pico", "esp32"])
@pytest.mark.parametrize(("app", "name"), ELECTRODES)
def test_electrodes(app, name, board):
    build = Build(app, name, board)
    sound = at_work(build)
    assert build.faults(sound) == {}
    levels = build.board.levels(app)
    off, rest, rail = (levels.reading(v) for v in (0, build.module.rest_v, build.module.rails_v[1]))
    hum = np.sin(2 * np.pi * 50 * np.arange(len(sound)) / build.job.shape.rate_hz)[:, np.newaxis]
    assert_named(build, 0 * sound + off, "bias")  # no power
    assert_named(build, off + np.abs(sound - rest), "bias")  # an envelope output
    assert_named(build, np.r_[sound[: len(sound) // 2], 0 * sound + rail], "clipping")  # lead off
    assert_named(build, rest + (sound - rest) / 10 + 0.7 * (rail - rest) * hum, "hum")
    assert build.faults(rest + (sound - rest) / 100).keys() & {"signal", "gain"}  # no contact


@pytest.mark.parametrize(("app", "name"), MICROPHONES)
def test_microphones(app, name):
    build = Build(app, name)
    sound = at_work(build)
    assert build.faults(sound) == {}
    assert_named(build, sound * (1, 0), "signal")
    assert_named(build, sound * 5, "clipping")
    assert_named(build, sound / 30, "gain")
    assert_named(build, sound[:, ::-1], "microphone order", "order")
    assert_named(build, sound * (1, 0.2), "microphone balance", "balance")
    if not build.module.i2s:
        assert_named(build, 0 * sound - 32768, "bias")


def test_an_inmp441_in_a_silent_room_is_not_dead():
    build = Build("stethoscope", "inmp441")
    assert build.faults(build.at_pins(np.zeros((16_000, 2)))).keys() == {"gain"}


@pytest.mark.parametrize(
    ("fault", "check", "words"),
    [
        ({"gain": 11_000, "band_hz": (3.4, 159)}, "clipping", "Solder JP1"),
        ({"rest_v": 1.65, "rails_v": (0.4, 2.9)}, "bias", "from 5 V"),
    ],
)
def test_a_bioamp_as_sold_or_on_3v3(fault, check, words):
    build = Build("ecg", "bioamp")
    wired = replace(build.board, front_ends={"ecg": replace(build.module, **fault)})
    assert words in build.faults(next(front_end.example(wired, build.job)))[check]


def test_an_ad8232_may_clip_the_tips_of_tall_beats():
    build = Build("ecg", "ad8232")
    tall = build.at_pins(2.5 * build.job.example() / 32768 * expected_of("ecg").example_mv)
    assert np.mean(build.read(tall) > 32_000) > 0.005 and "clipping" not in build.faults(tall)


@pytest.mark.parametrize("name", ["ad8232", "myoware", "bioamp", "inmp441"])
def test_no_remedy_turns_a_control_that_the_module_lacks(name):
    advice = " ".join(load_front_end(name).remedies.values())
    assert not [it for it in ("module's gain", "R4", "op-amp", "turn ") if it in advice]


@pytest.mark.parametrize(
    ("said", "given", "name", "words"),
    [
        ("myoware", None, "MyoWare", "MyoWare"),
        ("", None, "ECG or EMG module", "names none"),
        ("../ad8232.toml", None, "ECG or EMG module", "give --front-end"),
        ("electrodes", "ad8232", "AD8232", "Flash with the same"),
    ],
)
def test_the_board_names_its_front_end(said, given, name, words):
    info = SimpleNamespace(app="ecg", front_end=said)
    module, check = identify(info, given and load_front_end(given))
    assert module.name == name and words in check.detail and check.passed


def test_a_real_ad8232_at_rest_passes(data):
    """Prints a figure of docs/doctor.md."""
    build, failing = Build("ecg", "ad8232"), {}
    for path in sorted(data.glob("motion/*-rest.flac")):
        codes = soundfile.read(path, 30_000, dtype="int16", always_2d=True)[0]
        failing[path.stem] = [bool(build.faults(piece)) for piece in np.split(codes, 15)]
    if not failing:
        pytest.skip("$BIOHUSH_DATA has no motion")
    print(f"{np.sum(list(failing.values()))} of {15 * len(failing)} pieces fail")
    assert not any(failing["p01-gel-rest"]) and np.mean(list(failing.values())) < 0.05


def test_real_faces_through_a_myoware_are_neither_dead_nor_faint(data):
    build = Build("speech", "myoware", channels="1")
    rate_hz, faults = build.job.shape.rate_hz, []
    for path in sorted(data.glob("recordings/words/*.csv")):
        mv = np.loadtxt(path, delimiter=",", skiprows=1, max_rows=1300)[:, :4] * 0.02235e-3
        for channel in soxr.resample(mv - mv[0], 250, rate_hz).T:
            faults.append(build.faults(build.at_pins(channel[:, np.newaxis])[rate_hz:]))
    assert faults == [{}] * 72
