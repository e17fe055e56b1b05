"""The doctor's checks of the radio, with noise that comes only while it sends, and with none."""

import numpy as np
import pytest
import soundfile

pytest.importorskip("rp2040py")
pytest.importorskip("littlefs")

from biohush_host.job import Job
from biohush_host.measure.doctor import examine, radio, report
from biohush_host.targets.emulated.adc import AdcErrors
from biohush_host.targets.emulated.conditions import HARSH
from biohush_host.targets.emulated.session import Session
from biohush_host.toolchain.boards import load_board
from biohush_host.toolchain.wifi import ACCESS_FILE, Wifi
from support.served import serve

BURST_S = 0.004


class Build:
    """A harsh Pico W whose last input dips by `dip` for a moment, whenever its radio sends."""

    def __init__(self, app, wifi, front_end=None, files=None, gain=1):
        board = load_board("pico-w").with_front_end(app, front_end)
        job = board.job(app)
        self.wifi, self.dip, self.sent, self._quiet_at_s = wifi, 0, [], 0
        self._rows = (
            np.rint(gain * job.example()).astype(int).reshape(-1, len(job.shape.inputs)).tolist()
        )
        options = {"streaming": False, "conditions": HARSH, "wifi": wifi, "extra_files": files}
        self.pico = Session(job, self._signal, board=board, **options).pico
        self.air = self.pico.lan.radio
        self._carry, self.air._on_frame = self.air._on_frame, self._on_frame

    def _on_frame(self, frame):
        self.sent.append((self.pico.time_s, len(frame)))
        self._quiet_at_s = self.pico.time_s + BURST_S
        self._carry(frame)

    def _signal(self, sample):
        *others, last = self._rows[sample % len(self._rows)]
        return [
            *others,
            last - (self.dip if self.dip and self.pico.time_s < self._quiet_at_s else 0),
        ]

    def examine(self):
        """The checks by name, which are seen to hold nothing private."""
        with serve(self.pico) as port:
            checks = examine(port, seconds=1.2).checks
        text = str(report.as_json(checks))
        for private in (self.wifi.password, self.wifi.key, self.wifi.name, self.pico.lan.address):
            assert private not in text
        return {check.name: check for check in checks}


def failed(checks):
    return {name for name, check in checks.items() if not check.passed}


@pytest.mark.slow
def test_a_joined_board_passes_and_then_fails_for_each_fault(pico_w_image):
    build = Build("ecg", Wifi.join("Ada's flat", "the secret words"))
    build.pico.run(2)
    files, checks = build.pico.files(), build.examine()
    assert not failed(checks) and checks["radio signal"].detail == "-55 dBm"
    assert all(checks[name].judged for name in ("files", "radio", "radio noise"))
    assert build.pico.files() == files

    build.pico.run(2)
    assert build.air.mode == "join"
    build.dip, build.air.rssi_dbm = 4000, -85
    assert failed(build.examine()) == {"radio signal", "radio noise"}

    build.air.networks = {}
    build.air.leave()
    checks = build.examine()
    assert failed(checks) == {"radio", "radio signal"}
    assert "in range" in checks["radio signal"].detail


@pytest.mark.slow
def test_a_hotspot_sends_as_much_as_the_stethoscope_would(pico_w_image):
    build = Build("stethoscope", Wifi.hotspot(), "inmp441", gain=0.01)
    build.dip = 2000
    checks = build.examine()
    assert checks["files"].passed and not checks["radio signal"].judged
    assert not checks["radio noise"].passed and checks["radio noise"].detail.startswith("ambient")
    times_s, sizes = np.transpose([frame for frame in build.sent if frame[1] > 1000])
    assert np.median(sizes[1:] / np.diff(times_s)) == pytest.approx(49_000, rel=0.05)


@pytest.mark.slow
def test_damaged_keys_and_a_damaged_page_are_named(pico_w_image):
    damaged = {ACCESS_FILE: b"{", "biohush-page.js": b"cut"}
    checks = Build("ecg", Wifi.hotspot(), files=damaged).examine()
    assert failed(checks) == {"app", "files", "radio noise"}
    assert ACCESS_FILE in checks["app"].detail and "Save the settings" not in checks["app"].detail
    assert "biohush-page.js is changed" in checks["files"].detail


def check_of(samples, rate_hz, random, noise=0):
    """As the doctor would hear `samples` from any start, with `noise` while the radio sends."""
    samples, size = np.reshape(samples, (len(samples), -1)), round(radio.WINDOW_S * rate_hz)
    step = round((radio.WINDOW_S + radio.SETTLING_S + random.uniform(0, 0.1)) * rate_hz)
    start, windows = random.integers(len(samples)), []
    for number, sending in enumerate(radio.SENDING):
        window = np.take(samples, start + number * step + np.arange(size), 0, mode="wrap")
        added = random.normal(0, noise * sending, window.shape)
        windows.append(AdcErrors().apply(np.rint(window + added), oversample=4))
    return radio.noise_check(windows, "abcdef", rate_hz)


@pytest.mark.parametrize("app", ["ecg", "swallow"])
def test_the_bodys_own_signal_is_not_taken_for_the_radios(app):
    job, random = Job.create(app), np.random.default_rng(1)
    signal = job.example(), job.shape.rate_hz
    assert all(check_of(*signal, random).passed for _ in range(5))
    assert not check_of(*signal, random, noise=1500).passed


def test_an_input_too_busy_to_show_the_radio_is_not_called_sound():
    windows = np.random.default_rng(1).normal(0, 3000, (len(radio.SENDING), 50, 1))
    assert not radio.noise_check(windows, ["ecg"], 500).judged
    assert radio.noise_check(windows / 100, ["ecg"], 500).judged


@pytest.mark.slow
def test_recorded_signals(data):
    """Prints the figure of docs/doctor.md. The limits were chosen on the files that this skips."""
    rooms, beats = (sorted(data.glob(it))[1::2] for it in ("rooms/*.input.wav", "beats/*.flac"))
    if not (rooms and beats):
        pytest.skip("$BIOHUSH_DATA has no rooms and beats")
    signals = [soundfile.read(path, dtype="int16") for path in rooms]
    for samples, rate_hz in (soundfile.read(path, 20_000) for path in beats):
        signals.append((12_000 * samples / np.abs(samples).max(), rate_hz))
    random = np.random.default_rng(2)
    checks = [check_of(*signal, random) for signal in signals for _ in range(4)]
    alarms, busy = [not it.passed for it in checks], sum(not it.judged for it in checks)
    print(f"radio noise, with no fault: {sum(alarms)} of {len(alarms)} fail, {busy} too busy")
    assert np.mean(alarms) < 0.03
