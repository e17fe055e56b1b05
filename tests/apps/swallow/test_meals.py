"""The two ways through a meal: the veto on the lip, and arming for one swallow."""

from pathlib import Path

import numpy as np
import pytest
import soundfile
from throats import loose_electrode, swallows

from biohush_host.apps.swallow.synthetic import CALIBRATION_S, adc, envelope, hum, muscle, workload
from biohush_host.apps.swallow.synthetic.meals import meal
from biohush_host.cli.main import main
from biohush_host.job import Job
from biohush_host.link import Health
from biohush_host.link.timeline import Block
from biohush_host.measure.meals import WAYS, score, table
from biohush_host.measure.people import UNSEEN_SEEDS
from biohush_host.monitor.recorder import Recorder
from biohush_host.recordings import Capture
from biohush_host.targets import open_target
from biohush_host.targets.emulated.session import Session, looped
from biohush_host.targets.emulator import EmulatorTarget
from biohush_host.targets.runs.comparison import compare

DOCS = Path(__file__).parents[3] / "docs/swallow.md"
each_detector = pytest.mark.parametrize("detector", ["auto", "fwts"])


def with_lip(onsets_s, seconds, levels, usual=1, span=(-0.4, 0.75)):
    """Bursts under the chin, with the lip at `levels` times its rest over a `span` of each."""
    lip = np.ones(1000 * seconds)
    for onset_s in CALIBRATION_S:
        lip[round(1000 * onset_s) - 400 :][:1150] = usual
    for onset_s, level in zip(onsets_s, levels, strict=False):
        lip[round(1000 * (onset_s + span[0])) : round(1000 * (onset_s + span[1]))] = level
    lip = 150 * lip * muscle(len(lip), np.random.default_rng(8)) + 3000 * hum(len(lip), 60)
    return np.column_stack([swallows(onsets_s, seconds), lip])


@each_detector
@pytest.mark.parametrize("span", [(-0.4, 0.75), (-0.4, 0), (0, 0.75)], ids=str)
def test_a_burst_with_the_lip_is_withheld_and_hides_no_swallow(play, detector, span):
    heard = play(adc(with_lip([13, 14.2], 16, [12], span=span)), detector=detector, veto="on")
    assert heard.texts("withheld") == ["veto"] and heard.seconds("withheld") == [13]
    assert heard.seconds("trigger") == heard.seconds("swallow", 12) == [14]


def test_the_limit_is_each_persons_own(play):
    def fired(usual):
        samples = adc(with_lip([13, 16, 19], 21, [2, 9, 40], usual))
        heard = play(samples, veto="on")
        assert [float(text) for text in heard.texts("lip")[3:]] == pytest.approx(
            [2, 9, 40], rel=0.3
        )
        return heard.seconds("trigger")

    assert (fired(usual=1), fired(usual=7)) == ([13], [13, 16])


@each_detector
def test_it_adds_no_delay(play, detector):
    samples = adc(with_lip(range(13, 30, 3), 31, []))
    alone = play(samples[:, 0], detector=detector).times("trigger")
    assert play(samples, detector=detector, veto="on").times("trigger") == alone and len(alone) == 6


@each_detector
@pytest.mark.parametrize("fault", ["loose", "flat", "rail"])
def test_losing_the_lips_electrode_holds_the_pin_low(play, detector, fault):
    """It goes as a burst begins, which leaves no time to be sure of it."""
    samples = with_lip(range(13, 41, 3), 42, [])
    noise = np.random.default_rng(2).normal(0, 16, 22_000)
    faults = {"loose": loose_electrode(22_000), "flat": noise, "rail": 32_000 + noise}
    samples[13_030:35_030, 1] = faults[fault]
    heard = play(adc(samples), detector=detector, veto="on")
    assert heard.seconds("trigger") == [37, 40]
    assert heard.texts("lip_off") == heard.texts("lead_off") == ["1", "0"]


def test_with_no_lip_from_the_start_it_never_calibrates(play):
    samples = with_lip(range(13, 30, 3), 31, []) * [1, 0]
    heard = play(adc(samples), veto="on")
    assert heard.texts("lip_off") == ["1"] and not heard.times("calibration")


def assert_the_veto_holds(without, vetoed):
    assert len(vetoed.delays_s) >= 0.95 * vetoed.swallows
    assert 5 * vetoed.false.total() <= without.false.total()


def test_the_veto_holds_on_a_few_meals(firmware):
    sessions = [meal(seed, courses=5) for seed in UNSEEN_SEEDS[:4]]
    assert_the_veto_holds(*(score(firmware, way, sessions) for way in list(WAYS.values())[:2]))


@pytest.mark.slow
def test_forty_meals_go_as_the_docs_say(firmware):
    sessions = [meal(seed) for seed in UNSEEN_SEEDS]
    scores = {name: score(firmware, way, sessions) for name, way in WAYS.items()}
    print(table(scores))
    assert_the_veto_holds(*list(scores.values())[:2])
    assert table(scores) in DOCS.read_text("utf-8")


def test_the_lip_is_a_files_second_channel(tmp_path, capsys):
    path, events = tmp_path / "meal.wav", tmp_path / "events.csv"
    soundfile.write(path, adc(with_lip([13, 16], 18, [20])).astype(np.int16), 1000)
    assert main(["run", "swallow", str(path), "--set", "veto=on", "--events", str(events)]) == 0
    assert "withheld,veto" in events.read_text() and events.read_text().count("trigger") == 1


def test_a_boards_recording_with_the_lip_replays_with_no_options(tmp_path, capsys):
    job, path = Job.create("swallow", {"veto": "on"}), tmp_path / "take.wav"
    raw = job.digitise(adc(with_lip([], 12, [])[:4000]))
    played = open_target("reference").run_all(job, raw).output
    capture = Capture("swallow", job.spec.format(job.settings), list(job.shape.inputs), 1000, True)
    with Recorder(path, capture) as file:
        file.handle([Block(0, np.column_stack([raw, played]))])
    assert main(["compare", "swallow", str(path), "--on", "recording"]) == 0
    assert "equal: 4000 samples" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("board", "more", "words"),
    [
        ("pico", ["--set", "detector=power"], "give detector=auto or fwts"),
        ("pico-circuitpython", [], "use MicroPython"),
    ],
)
def test_where_there_can_be_no_veto_it_is_refused(tmp_path, capsys, board, more, words):
    options = ["--app", "swallow", "--set", "veto=on", *more, "-o", str(tmp_path)]
    assert main(["build", "--board", board, *options]) == 2 and words in capsys.readouterr().err


def test_an_emulated_pico_computes_the_reference_with_the_veto(image):
    count, rng = 9000, np.random.default_rng(3)
    chin = 2500 * envelope(count, [2.8, 4, 5.2, 6.4, 7.6], [1] * 5) * muscle(count, rng)
    lip = 1500 * envelope(count, [6], [2]) * muscle(count, rng)
    job = Job.create("swallow", {"veto": "on"})
    samples = adc(np.column_stack([chin, lip]) + 3000 * hum(count)[:, None])
    result = EmulatorTarget(image).run_all(job, samples)
    assert compare([open_target("reference").run_all(job, samples)], [result]).exact
    assert [event.sample // 1000 for event in result.events if event.name == "trigger"] == [7]


@pytest.mark.parametrize(("veto", "most_percent"), [("off", 11), ("on", 17)])
def test_an_emulated_pico_has_time(image, tmp_path, veto, most_percent):
    """On the bench's signal, which has hum and a swallow every 4 s."""
    job = Job.create("swallow", {"veto": veto})
    samples = np.tile(workload(tmp_path)[1], len(job.shape.inputs))
    board = Session(job, looped(job.digitise(samples)), image)
    board.run(2)
    load = np.mean([board.run(1) for _ in range(4)])
    print(f"{load:.1f}% of the CPU")
    assert load <= most_percent and not board.of_kind(Health)[-1].counters["lost"]
