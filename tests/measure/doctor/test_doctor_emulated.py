"""Each of the doctor's checks on the emulated Pico, with its fault wired in and with none."""

import contextlib
import getpass
import json
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rp2040py")
pytest.importorskip("littlefs")

from biohush_host.apps.checks import expected_of
from biohush_host.apps.ecg import synthetic as ecg
from biohush_host.apps.stethoscope import synthetic as stethoscope
from biohush_host.cli.main import main
from biohush_host.job import Job
from biohush_host.link import Connection
from biohush_host.measure.doctor import examine, inputs, loopback, running, stopped
from biohush_host.targets.emulated.conditions import HARSH
from biohush_host.targets.emulated.pico import Pico
from biohush_host.targets.emulated.pwm import AUDIO_FILTER, MUSCLE_FILTER
from biohush_host.targets.emulated.session import Session
from biohush_host.toolchain.compiler import compile_all
from biohush_host.toolchain.flash import identity
from biohush_host.toolchain.flash.repl import open_repl
from support.served import serve

pytestmark = pytest.mark.xdist_group("doctor")

HEART = ecg.scene(2, 500, seed=1).astype(float)
HUM = np.sin(2 * np.pi * 60 * np.arange(len(HEART)) / 500)


class Build:
    """A harsh emulated board whose input, `samples`, can be changed while it runs."""

    def __init__(self, image, app, samples=None, settings=None, files=None):
        job = Job.create(app, settings)
        self.feed(job.example() if samples is None else samples)
        self.session = Session(
            job, self._signal, image, streaming=False, extra_files=files, conditions=HARSH
        )
        self.pico, self.rig = self.session.pico, self.session.rig

    def feed(self, samples):
        self._rows = np.reshape(np.rint(samples).astype(int), (len(samples), -1)).tolist()

    def _signal(self, sample):
        return self._rows[sample % len(self._rows)]

    def examine(self, **options):
        with serve(self.pico) as port:
            return examine(port, **{"seconds": 1.2} | options).checks

    def listen(self, seconds=1.2):
        """Only the checks that leave the app running."""
        with serve(self.pico) as port, Connection(port) as connection:
            info = connection.hello()
            stream, expected = running.listen(connection, info, seconds), expected_of(info.app)
        wiring = inputs.wiring_checks(stream.blocks, info.inputs, info.rate_hz, expected)
        return running.health_checks(stream, expected) + wiring

    def settings(self):
        return self.session.command("get")["settings"]


def failed(checks):
    return {check.name: check.detail for check in checks if not check.passed}


def judged(checks):
    return {check.name for check in checks if check.judged}


@pytest.fixture(scope="module")
def shared_ecg(image):
    return Build(image, "ecg", HEART)


@pytest.fixture
def ecg_build(shared_ecg):
    yield shared_ecg
    shared_ecg.feed(HEART)
    shared_ecg.rig._loops.clear()


def test_a_sound_build_passes_and_is_left_as_it_was(ecg_build, capsys):
    ecg_build.session.command("set", "band", "monitor")
    files, settings = ecg_build.pico.files(), ecg_build.settings()
    with serve(ecg_build.pico) as port:
        status = main(["doctor", "--port", port, "--seconds", "2", "--json"])
    printed = capsys.readouterr().out
    checks = json.loads(printed)["checks"]
    assert [check for check in checks if not check["passed"]] == [] and status == 0
    assert all(list(check) == ["name", "passed", "detail"] for check in checks)
    assert len({check["name"] for check in checks}) == len(checks) == 21
    assert "not checked" not in printed and "500.0 Hz" in printed
    assert str(Path.home()) not in printed and getpass.getuser() not in printed.split()
    assert ecg_build.pico.files() == files and ecg_build.settings() == settings


@pytest.mark.parametrize(
    ("samples", "faults"),
    [
        pytest.param(HEART - 15_000, {"bias"}, id="off centre"),
        pytest.param(0 * HEART, {"signal"}, id="dead"),
        pytest.param(0 * HEART - 32_768, {"bias", "signal", "clipping"}, id="grounded"),
        pytest.param(2000 * HUM - 18_000, {"bias", "signal"}, id="floating"),
        pytest.param(3.5 * (HEART - HEART.mean()), {"clipping", "hum"}, id="too loud"),
        pytest.param(np.minimum(HEART, 3000), {"clipping"}, id="op-amp stops short"),
        pytest.param(HEART / 14, {"gain"}, id="faint"),
        pytest.param(HEART + 10_000 * HUM, {"hum"}, id="hum"),
    ],
)
def test_a_wiring_fault_fails_its_own_checks_only(ecg_build, samples, faults):
    ecg_build.feed(samples)
    assert failed(ecg_build.listen()).keys() == faults


def test_damage_on_the_line_fails_the_link(ecg_build, monkeypatch):
    pico, run = ecg_build.pico, ecg_build.pico.run
    with serve(pico) as port, Connection(port) as connection:
        info = connection.hello()
        start_s = pico.time_s + 0.7

        def run_and_damage(seconds):
            run(seconds)
            if pico.usb.received and 0 < pico.time_s - start_s < 0.1:
                pico.usb.received[0] ^= 1

        monkeypatch.setattr(pico, "run", run_and_damage)
        stream = running.listen(connection, info, 1)
    faults = failed(running.health_checks(stream, expected_of("ecg")))
    assert list(faults) == ["link"] and "another cable" in faults["link"]


def test_each_loopback_fault_fails_its_check(ecg_build):
    rig, noise = ecg_build.rig, np.random.default_rng(1).normal(0, 400, 997)

    def faults(ladder=MUSCLE_FILTER, ceiling=32_767, **wire):
        rig.loop_back(26, ladder, **wire)
        looped = rig._loops[0]
        rig._loops[0] = lambda value: min(looped(value), ceiling)
        checks = loopback.checks(loopback.measure(probe, expected_of("ecg")), "rp2")
        assert len(checks) == 5
        return {name.removeprefix("loopback ") for name in failed(checks)}

    with serve(ecg_build.pico) as port, open_repl(port) as repl:
        stopped.load_helpers(repl)
        with contextlib.closing(stopped.Probe(repl)) as probe:
            unwired = loopback.checks(loopback.measure(probe, expected_of("ecg")), "rp2")
            assert "reaches no input" in failed(unwired)["loopback gain"]
            assert faults() == set()
            assert faults(gain=0.6) == {"gain"}
            assert faults(ladder=[(10e3, 470e-9)]) == {"response"}
            assert faults(ceiling=9000) == {"distortion"}
            ecg_build.feed(noise)
            assert faults(adds=True) == {"noise"}
            probe.delay -= probe.block  # as if the firmware were a block slower than it says
            assert faults() == {"delay"}
    ecg_build.session.run(3)


def test_faults_of_the_board_itself_are_each_named(image, monkeypatch):
    twin = "biohush/kernels/thumb/converters"
    wrong = compile_all({f"{twin}.py": "def passes():\n    return False\n"}, "armv6m")
    files = {f"lib/{path}": code for path, code in wrong.items()} | {"biohush-ecg.json": b"{"}
    build = Build(image, "ecg", HEART, files=files)
    pad, adc = build.pico.mcu.gpio[26], type(build.pico.mcu.adc)
    pulled = {(True, False): 32_767, (False, True): -32_768}
    build.rig._loops[0] = lambda value: pulled.get(
        (pad.pullup_enabled, pad.pulldown_enabled), value
    )
    divider = adc.divider.fget
    monkeypatch.setattr(adc, "divider", property(lambda self: 1.025 * divider(self)))
    faults = failed(build.examine())
    assert faults.keys() == {"app", "files", "input pins", "kernels", "sample rate"}
    assert "saved settings" in faults["app"] and f"lib/{twin}.mpy is changed" in faults["files"]
    assert "GP26" in faults["input pins"] and "thumb.converters" in faults["kernels"]
    assert faults["sample rate"].startswith("487.8 Hz")


def test_an_app_with_a_trigger_is_only_listened_to(image):
    build = Build(image, "swallow")
    build.session.command("set", "armed", "no")
    checks = build.examine()
    assert not failed(checks) and {"load", "bias", "hum"} <= judged(checks)
    assert "files" not in judged(checks)
    build.session.command("get")
    never_restarted = build.rig.sampled - build.session.messages[-1].sample < 200
    assert never_restarted and build.settings()["armed"] == "no"
    assert build.session.trigger_edges == []


@pytest.mark.slow
def test_a_loopback_never_raises_the_trigger_nor_loosens_its_limits(image):
    """Flashed so that the test tones, or a second of the restarted app, would fire it."""
    eager = {"detector": "power", "threshold": "0.01", "armed": "yes"}
    build = Build(image, "swallow", np.zeros(8), eager)
    build.session.command("set", "armed", "no")
    build.session.command("set", "per_minute", "2")
    build.rig.loop_back(26, MUSCLE_FILTER)
    files, settings = build.pico.files(), build.settings()
    checks = build.examine(with_loopback=True)
    assert not failed(checks) and {"loopback delay", "files"} <= judged(checks)
    assert np.diff(build.rig.played_at_s).max() > 60
    build.rig._loops.clear()
    bursts = np.random.default_rng(1).normal(0, 1, 6000) * np.repeat([100, 100, 4000] * 2, 1000)
    build.feed(bursts)
    build.session.run(7)
    assert build.pico.files() == files and build.settings() == settings
    assert build.session.trigger_edges == []
    build.session.command("set", "armed", "yes")
    build.session.run_until(lambda: build.session.trigger_edges, 10, "a pulse, once armed")


@pytest.mark.slow
def test_a_stopped_app_is_examined_and_stays_stopped(image):
    build = Build(image, "swallow")
    build.pico.interrupt()
    checks = build.examine()
    assert failed(checks).keys() == {"app"} and {"files", "kernels"} <= judged(checks)
    sampled = build.rig.sampled
    build.session.run(4)
    assert build.rig.sampled == sampled and build.session.trigger_edges == []


@pytest.mark.slow
def test_an_app_that_cannot_start_says_why(image):
    build = Build(image, "ecg", HEART)
    build.pico.execute("import os; os.remove('lib/biohush/stages/biquad.mpy')")
    faults = failed(build.examine())
    assert "stages/biquad.mpy is missing" in faults["files"] and "ImportError" in faults["start-up"]


@pytest.mark.slow
def test_a_blank_board_and_an_old_runtime(old_image, monkeypatch):
    with serve(Pico(old_image, {})) as port:
        faults = failed(examine(port).checks)
        assert faults.keys() == {"app", "files"} and "biohush flash" in faults["files"]
        monkeypatch.setitem(identity.OLDEST, "micropython", (1, 26))
        assert "1.26 or later" in failed(examine(port).checks)["runtime"]


HOG = b"""
import gc, machine, time
hoard = [None]
def hog(_):
    if machine.Pin(20).value():
        time.sleep_ms(390)
    if machine.Pin(21).value():
        gc.collect()
        for _ in range((gc.mem_free() - 9000) // 288):
            hoard[0] = (hoard[0], bytearray(256))
machine.Pin(20, machine.Pin.IN), machine.Pin(21, machine.Pin.IN)
timer = machine.Timer(period=410, callback=hog)
"""


@pytest.mark.slow
def test_another_program_that_takes_the_cpu_or_the_heap(image):
    build = Build(image, "ecg", HEART, files={"boot.py": HOG})
    with serve(build.pico) as port, Connection(port) as connection:
        info = connection.hello()

        def faults(pin, seconds):
            build.pico.mcu.gpio[pin].set_input_value(True)
            stream = running.listen(connection, info, seconds)
            build.pico.mcu.gpio[pin].set_input_value(False)
            return failed(running.health_checks(stream, expected_of("ecg"))).keys()

        assert faults(20, 3) == {"load", "lost samples"}
        assert "heap" in faults(21, 7)


@pytest.mark.slow
def test_the_stethoscope_s_microphones(image):
    sound = stethoscope.scene(2, seed=1)[0].astype(float)
    build = Build(image, "stethoscope", sound)
    checks = build.listen(2)
    assert not failed(checks) and {"microphone order", "microphone balance"} <= judged(checks)
    for samples, fault in [
        (sound[:, ::-1], "microphone order"),
        (sound * (1, 0.2), "microphone balance"),
        (sound * (1, 0), "signal"),
        (sound[:, [0, 0]] * (1, 0.7), "separate inputs"),
    ]:
        build.feed(samples)
        assert failed(build.listen(2)).keys() == {fault}


@pytest.mark.slow
def test_the_stethoscope_s_loopback_is_drawn_and_overwrites_nothing(
    image, tmp_path, monkeypatch, capsys
):
    build = Build(image, "stethoscope")
    build.rig.loop_back(27, AUDIO_FILTER)
    monkeypatch.chdir(tmp_path)
    Path("loopback.png").write_text("mine")
    with serve(build.pico) as port:
        assert main(["doctor", "--port", port, "--loopback"]) == 0
    assert "into input 2" in capsys.readouterr().out
    assert Path("loopback.png").read_text() == "mine"
    assert Path("loopback1.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
@pytest.mark.parametrize("channels", ["3", "6"])
def test_a_sound_speech_trainer_passes(image, channels):
    build = Build(image, "speech", settings={"channels": channels})
    checks = build.examine()
    assert not failed(checks) and {"files", "kernels", "separate inputs"} <= judged(checks)


@pytest.mark.slow
def test_circuitpython_is_examined_and_runs_on(circuitpython_image):
    from biohush_host.targets.emulated.circuitpython import CircuitPythonSession
    from biohush_host.targets.emulated.session import looped

    heart = looped(HEART.astype(int))
    session = CircuitPythonSession(Job.create("ecg"), heart, circuitpython_image, streaming=False)
    with serve(session.pico) as port:
        checks = examine(port, seconds=1.2).checks
    assert not failed(checks) and {"runtime", "files", "load", "gain"} <= judged(checks)
    assert session.command("hello")["app"] == "ecg"
