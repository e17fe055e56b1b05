"""The doctor's judgement of signals and clocks, away from any board."""

from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

from biohush_host.apps.checks import expected_of
from biohush_host.apps.ecg import synthetic as ecg
from biohush_host.apps.stethoscope import synthetic as stethoscope
from biohush_host.link import SampleBlock
from biohush_host.measure.doctor import clock, inputs, running
from biohush_host.targets.emulated.adc import AdcErrors

MICROPHONES = ("chest", "ambient")


def faults(samples, rate_hz, app, names, step=1):
    data = AdcErrors().apply(np.reshape(samples, (len(samples), -1)), oversample=4)
    blocks = [SampleBlock(0, len(data), step, data[::step])]
    checks = inputs.wiring_checks(blocks, names, rate_hz, expected_of(app))
    return {check.name for check in checks if not check.passed}


@pytest.mark.parametrize("step", [1, 8], ids=["whole", "thinned as by an ESP32"])
def test_microphones_swapped_or_unequal(step):
    sound = stethoscope.scene(4, seed=2)[0]
    assert faults(sound, 8000, "stethoscope", MICROPHONES, step) == set()
    assert faults(sound[:, ::-1], 8000, "stethoscope", MICROPHONES, step) == {"microphone order"}
    for gains in ((1, 0.2), (0.2, 1)):
        assert faults(sound * gains, 8000, "stethoscope", MICROPHONES, step) == {
            "microphone balance"
        }
    assert faults(sound[:, 0], 8000, "stethoscope", MICROPHONES[:1], step) == set()


@pytest.mark.parametrize("rate_hz", [250, 360, 1000])
@pytest.mark.parametrize("hum_hz", [49.8, 60.2])
def test_hum_is_measured_across_a_gap_and_off_its_frequency(rate_hz, hum_hz):
    times_s = np.arange(4 * rate_hz) / rate_hz
    raw = 0.4 * ecg.heart(4, rate_hz)[0] + 0.3 * np.sin(2 * np.pi * hum_hz * times_s)
    kept = np.abs(times_s - 1.5) > 0.133
    found = inputs.Input.analyse("ecg", raw[kept], times_s[kept])
    assert (found.mains_hz, found.hum) == (round(hum_hz), pytest.approx(0.3, rel=0.03))
    assert found.clipped == 0


@pytest.mark.parametrize("true_hz", [500, 480, 520])
def test_the_rate_is_found_through_a_busy_computer_s_delays(true_hz):
    samples = 16 * np.arange(125)
    arrivals_s = samples / true_hz + np.random.default_rng(1).exponential(0.03, len(samples))
    blocks = [SampleBlock(sample, 16, 1, None) for sample in samples]
    timings = running.Stream(SimpleNamespace(rate_hz=500), blocks, arrivals_s, [], 0).timings()
    assert timings[0].rate_hz == pytest.approx(true_hz, rel=0.005)
    assert clock.rate_check(500, timings).passed == (true_hz == 500)


def pieces(paths, starts_s):
    for path in sorted(paths):
        rate_hz = soundfile.info(path).samplerate
        for start_s in starts_s:
            yield soundfile.read(path, 4 * rate_hz, start_s * rate_hz, dtype="int16")[0], rate_hz


@pytest.mark.slow
def test_recorded_signals(data):
    """Prints the figures of docs/doctor.md."""
    paths = [*data.glob("rooms/*.input.wav"), *data.glob("scenes/stethoscope*.input.wav")]
    sounds = [samples for samples, _ in pieces(paths, (0, 4, 8))]
    hearts = []
    for samples, rate_hz in pieces(data.glob("beats/*.flac"), (10, 100, 300)):
        centred = samples - np.median(samples)
        hearts.append((12_000 * centred / np.abs(centred).max(), rate_hz))
    if not hearts:
        pytest.skip("$BIOHUSH_DATA has no rooms and beats")

    def share(title, found):
        print(f"{title}: {sum(map(bool, found))} of {len(found)} fail")
        return np.mean([bool(each) for each in found])

    def stethoscopes(wire):
        return [faults(wire(sound), 8000, "stethoscope", MICROPHONES) for sound in sounds]

    def ecgs(limit):
        return [faults(np.clip(x, -limit, limit), hz, "ecg", ["ecg"]) for x, hz in hearts]

    assert share("ECG, sound", ecgs(32_767)) == 0
    assert share("ECG, clipped at half its height", ecgs(6000)) > 0.95
    assert share("stethoscope, sound", stethoscopes(lambda x: x)) < 0.1
    assert share("swapped", stethoscopes(lambda x: x[:, ::-1])) > 0.65
    assert share("chest 15 dB down", stethoscopes(lambda x: x * (0.178, 1))) > 0.8
    assert share("ambient 15 dB down", stethoscopes(lambda x: x * (1, 0.178))) > 0.6
