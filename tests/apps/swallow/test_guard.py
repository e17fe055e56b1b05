"""The guard's promises: limits that nothing can get round, and hold-offs that give their reason."""

import numpy as np
import pytest
import soundfile
from throats import CALIBRATED_S, DETECTORS, stimulator, swallows

from biohush.wire import LEAD_OFF_PIN, RESTART
from biohush_host.apps.swallow.synthetic import adc, hum
from biohush_host.job import LOST, Change, Job
from support.checked import Firmware

each_detector = pytest.mark.parametrize("detector", DETECTORS)
MAINS_CHANGES = [("cancel", "notch"), ("cancel", "adaline"), ("cancel", "off"), ("mains", "60")]


@each_detector
def test_no_change_of_remover_raises_the_pin(play, detector):
    samples = adc(swallows([13, 60], 62) + 7000 * hum(62_000))
    script = [*MAINS_CHANGES, ("cancel", "tracking"), ("mains", "auto"), ("cancel", "auto")]
    changes = [Change(14_900 + 3700 * n, *change) for n, change in enumerate(script)]
    assert play(samples, changes, detector=detector).seconds("trigger", CALIBRATED_S) == [13, 60]


@pytest.mark.parametrize("change", [*MAINS_CHANGES, ("taps", "20")], ids="=".join)
def test_a_change_of_remover_holds_off_for_as_long_as_one_takes_to_lock(play, change):
    heard = play(adc(swallows([16, 19], 21)), [Change(13_650, *change)])
    assert heard.texts("withheld") == ["mains"] and heard.seconds("trigger") == [19]


@pytest.mark.slow
@each_detector
@pytest.mark.parametrize("scene", ["medium", "strong"])
def test_nor_does_one_in_the_recorded_scenes(play, data, scene, detector):
    samples = soundfile.read(data / f"scenes/swallow-{scene}.input.wav", dtype="int16")[0][:70_000]
    onsets_s = np.loadtxt(data / f"scenes/swallow-{scene}.onsets.csv", skiprows=1)
    undisturbed = play(samples, detector=detector).times("trigger")
    for onset_s in onsets_s[3:7]:
        for change in [("mains", "auto"), ("cancel", "auto"), *MAINS_CHANGES]:
            at = round(1000 * (onset_s + 1.9))
            fired = play(samples, [Change(at, *change)], detector=detector).times("trigger")
            soon = [time_s for time_s in fired if 0 < time_s - at / 1000 <= 2.5]
            assert all(any(0 < time_s - each <= 0.5 for each in onsets_s) for time_s in soon)
            assert change[1] != "auto" or fired == undisturbed


@pytest.mark.parametrize("app", ["swallow", "ecg"])
def test_setting_what_is_already_set_changes_nothing(firmware, app):
    job = Job.create(app)
    samples = adc(swallows([13], 15) + 3000 * hum(15_000, 50 * 1000 / job.shape.rate_hz))
    live = [setting for setting in job.spec.settings if setting.live]
    again = [Change(12_900, each.name, each.format(job.settings[each.name])) for each in live]
    plain, changed = (firmware.run_all(each, samples) for each in (job, job.with_changes(again)))
    assert np.array_equal(plain.output, changed.output) and plain.events == changed.events


@each_detector
@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (Change(15_900, "gain", "2"), "change"),
        (Change(15_900, LOST, "160"), "lost_samples"),
        (Change(14_500, "mains", "50"), "mains"),
        (Change(15_550, "pulse", "900"), "change"),  # it ends after the swallow has begun
    ],
)
def test_a_swallow_in_a_hold_off_is_withheld_with_the_reason(play, detector, change, reason):
    heard = play(adc(swallows([16, 19], 21)), [change], detector=detector)
    assert heard.texts("withheld") == [reason] and heard.seconds("withheld") == [16]
    assert heard.seconds("trigger", CALIBRATED_S) == [19]


@pytest.mark.parametrize("onsets_s", [(1.9, 15), (2.4, 15.4)])
def test_start_up_and_a_restart_hold_off(play, onsets_s):
    samples = adc(swallows(onsets_s, 17))
    heard = play(samples, [Change(13_000, RESTART)], detector="power")
    assert heard.texts("withheld") == ["start_up", "restart"]
    assert heard.seconds("trigger") == [4, 7, 10]


def test_a_mains_re_lock_holds_off(play):
    samples = swallows([], 22)
    samples += 3000 * np.concatenate([hum(14_000, 50), hum(8000, 60)])
    heard = play(adc(samples))
    readings = zip(heard.times("mains_hz"), heard.texts("mains_hz"), strict=True)
    locked_s = next(time_s for time_s, hz in readings if float(hz) > 55)
    assert not heard.times("trigger")
    samples += swallows([locked_s - 0.1], 22) - swallows([], 22)
    heard = play(adc(samples))
    assert heard.texts("withheld") == ["mains"] and not heard.times("trigger")


@each_detector
@pytest.mark.parametrize(
    ("limit", "fired"),
    [({"refractory": "30000"}, [31, 64]), ({"per_minute": "2", "refractory": "12000"}, [13, 61])],
    ids=["refractory", "per_minute"],
)
def test_a_restart_forgets_no_limit(play, detector, limit, fired):
    """The app calibrates again after the restart, and then has every reason to ask."""
    samples = adc(swallows(range(13, 68, 3), 69))
    restart = Change(1000 * fired[0] + 2000, RESTART)
    heard = play(samples, [restart], detector=detector, **limit)
    assert heard.seconds("trigger") == fired
    assert next(iter(limit)) in heard.texts("withheld")[-3:]


def test_after_a_reset_it_assumes_that_a_pulse_has_just_ended(play):
    samples = adc(swallows([13, 22, 58, 62], 64))
    assert play(samples, refractory="20000").seconds("trigger") == [22, 58]
    assert play(samples, per_minute="1").seconds("trigger") == [62]


def test_the_wait_after_a_pulse_can_be_lengthened_but_not_shortened(play):
    samples = adc(swallows([13, 16, 19, 22], 24))
    shortened = play(samples, [Change(14_500, "refractory", "100")], refractory="4000")
    lengthened = play(samples, [Change(14_500, "refractory", "7000")])
    assert shortened.seconds("trigger") == [13, 19, 22]
    assert lengthened.seconds("trigger") == [13, 22]


@each_detector
def test_armed_once_gives_one_whole_pulse_and_disarms(play, detector):
    changes = [Change(at, "armed", "once") for at in (12_000, 13_500, 24_000)]
    heard = play(adc(swallows(range(13, 50, 3), 51)), changes, detector=detector, armed="no")
    assert heard.seconds("trigger") == [13, 25] and heard.texts("disarmed") == ["fired"] * 2
    assert np.subtract(heard.times("disarmed"), heard.times("trigger")) == pytest.approx(
        1, abs=0.02
    )


@each_detector
def test_armed_once_disarms_if_no_swallow_comes_in_time(play, detector):
    changes = [Change(12_000, "armed", "once"), Change(13_000, LOST, "3200")]
    samples = adc(swallows(range(15, 40, 3), 41))
    heard = play(samples, changes, detector=detector, armed="no", timeout="5")
    assert heard.texts("disarmed") == ["timeout"] and not heard.times("trigger")
    assert heard.times("disarmed") == [pytest.approx(12 + 5 - 3.2, abs=0.02)]


def with_a_stimulator(play, artefact, **settings):
    """One swallow, and a stimulator that begins its programme again at every pulse."""
    pulses_s = []
    while True:
        added = np.zeros(60_000)
        for start in (round(1000 * time_s) for time_s in pulses_s):
            added[start:] = np.pad(artefact, (0, len(added)))[: len(added) - start]
        heard = play(adc(swallows([13], 40) + added[:40_000]), **settings)
        if len(heard.times("trigger", CALIBRATED_S)) == len(pulses_s):
            return heard
        pulses_s = heard.times("trigger", CALIBRATED_S)[: len(pulses_s) + 1]


LATE, RAMP = {"late_s": 0.9, "length_s": 0.5}, {"late_s": 1, "length_s": 6, "ramp_s": 5}


@pytest.mark.parametrize(
    "detector", ["auto", *(pytest.param(name, marks=pytest.mark.slow) for name in DETECTORS[1:])]
)
@pytest.mark.parametrize(
    ("programme", "pulse"), [(LATE, "50"), (RAMP, "1000")], ids=["late", "ramp"]
)
def test_a_stimulator_cannot_go_on_restarting_itself(play, detector, programme, pulse):
    """Its spikes are refused as periodic. The muscle that it drives is not, so that disarms it."""
    settings = {"detector": detector, "pulse": pulse, "threshold": "0.025"}
    heard = with_a_stimulator(play, stimulator(**programme, size=12_000), **settings)
    assert heard.seconds("trigger", CALIBRATED_S) == [13]
    driven = (stimulator(**programme, size=size, broadband=True) for size in (6000, 10_000))
    each = [with_a_stimulator(play, artefact, **settings) for artefact in driven]
    assert max(len(heard.times("trigger", CALIBRATED_S)) for heard in each) == 4
    assert ["runaway"] in [heard.texts("disarmed") for heard in each]


def test_a_refractory_time_that_outlasts_the_programme_lets_no_artefact_through(play):
    slowly = stimulator(**RAMP, size=6000, broadband=True)
    assert with_a_stimulator(play, slowly, refractory="6500").seconds("trigger") == [13]


@each_detector
def test_the_lead_off_pin_holds_the_pin_low(play, detector):
    changes = [Change(12_000, LEAD_OFF_PIN, "1"), Change(33_000, LEAD_OFF_PIN, "0")]
    heard = play(adc(swallows(range(13, 36, 2), 37)), changes, detector=detector)
    assert heard.seconds("trigger", CALIBRATED_S) == [35]
    assert heard.texts("lead_off") == ["1", "0"]


@pytest.mark.parametrize("app", ["swallow", "ecg"])
def test_an_app_that_asks_without_end_gets_only_what_the_limits_allow(app):
    """The ECG app stands for one that knows nothing of the guard, on a board with a trigger pin."""
    job = Job.create(app)
    engine = Firmware().load("biohush.engine").Engine(job.config() | {"wiring": {"trigger": 15}})
    rises_s = []
    for block in range(130 * job.shape.rate_hz // job.shape.block):
        engine.app.pulse_ms = 60_000
        engine.guard.step(engine.app)
        if engine.guard.pulse_ms:
            assert engine.guard.pulse_ms == 1000
            rises_s.append((block + 1) * job.shape.block / job.shape.rate_hz)
        engine.guard.arm("yes")  # it disarms itself, so someone must keep arming it too
        engine.guard.pulse_ms = engine.events.count = 0
    rises_s = np.array(rises_s)
    assert rises_s[0] >= 2.5 and np.diff(rises_s).min() >= 1.5
    assert len(rises_s) > 60 and (rises_s[30:] - rises_s[:-30]).min() >= 60 - 1e-9
