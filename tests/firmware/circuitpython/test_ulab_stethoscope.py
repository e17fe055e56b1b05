"""The stethoscope's twins on real ulab."""

import numpy as np
import pytest
import soundfile
from scipy import signal

from biohush_host.apps.stethoscope.design import circuitpython as bands
from biohush_host.apps.stethoscope.synthetic import rooms, scene
from biohush_host.cli.main import main
from biohush_host.job import Change, Event, Job
from biohush_host.targets.circuitpython import reference_for
from biohush_host.targets.runs import tolerance
from biohush_host.targets.runs.comparison import Comparison, compare
from biohush_host.toolchain.circuitpython.jobs import adapt

RATE_HZ = 8000
NOISY, HEART = scene(8, seed=11)


def verdict(target, job, samples):
    results = ([each.run_all(job, samples)] for each in (reference_for(job), target))
    return tolerance.judge(compare(*results), RATE_HZ)


@pytest.mark.parametrize(
    "settings", [{}, {"band": "bell"}, {"band": "diaphragm", "volume": "24", "limit": "-12"}]
)
def test_one_microphone_follows_the_integer_reference(on_ulab, settings):
    job = Job.create("stethoscope", {"microphones": "1", "filter": "iir"} | settings)
    holds, text = verdict(on_ulab, job, NOISY[: 2 * RATE_HZ, :1])
    assert holds, text


@pytest.mark.parametrize("microphones", [1, 2])
def test_the_fir_bands_follow_their_model_through_every_change(on_ulab, microphones):
    script = [("filter", "linear"), ("band", "diaphragm"), ("filter", "fir"), ("filter", "iir")]
    changes = [Change((n + 1) * 12000, *change) for n, change in enumerate(script)]
    job = Job.create("stethoscope", {"microphones": microphones, "band": "bell"}, changes)
    holds, text = verdict(on_ulab, job, NOISY[:, :microphones])
    assert holds, text


def test_two_microphones_follow_their_model_through_every_change(on_ulab):
    script = [("cancel", "nlms"), ("band", "bell"), ("cancel", "lms"), ("lost", "256")]
    script += [("volume", "9"), ("cancel", "off")]
    changes = [Change((n + 1) * 9000, *change) for n, change in enumerate(script)]
    holds, text = verdict(on_ulab, Job.create("stethoscope", changes=changes), NOISY)
    assert holds, text


def test_the_ceiling_holds_for_a_full_scale_square_wave(on_ulab):
    square = np.where(np.arange(4000) // 50 % 2, 32752, -32768)
    job = Job.create("stethoscope", {"microphones": "1", "volume": "24", "limit": "-6"})
    assert 16000 < abs(on_ulab.run_all(job, square).output).max() <= 32768 * 10 ** (-6 / 20) + 16


@pytest.fixture(scope="module")
def heard(on_ulab):
    """The heart alone, and the noise beside it, as they are with cancellation off."""
    off = Job.create("stethoscope", {"cancel": "off"})
    heart = on_ulab.run_all(off, np.column_stack([HEART, 0 * HEART])).output
    return heart, on_ulab.run_all(off, NOISY).output - heart


def gain_db(output, heard, start_s):
    heart, noise = (part[start_s * RATE_HZ :] for part in heard)
    return 10 * np.log10(noise.var() / (output[start_s * RATE_HZ :] - heart).var())


@pytest.mark.parametrize(("method", "least_db"), [("auto", 15), ("nlms", 6), ("lms", 4)])
def test_the_block_cancellers_lower_the_noise(on_ulab, heard, method, least_db):
    output = on_ulab.run_all(Job.create("stethoscope", {"cancel": method}), NOISY).output
    assert gain_db(output, heard, 2) > least_db


def in_a_room(target, seconds, seed, from_s, **room):
    """The output's SNR from `from_s`, and the values of the holding-back events."""
    noisy, body = rooms.scene(seconds, seed, sources=1, **room)
    off = Job.create("stethoscope", {"cancel": "off"})
    wanted = target.run_all(off, np.column_stack([body, 0 * body])).output[from_s * RATE_HZ :]
    result = target.run_all(Job.create("stethoscope"), noisy)
    snr_db = 10 * np.log10(wanted.var() / (result.output[from_s * RATE_HZ :] - wanted).var())
    return snr_db, [event.value for event in result.events if event.name == "holding_back"]


@pytest.mark.parametrize("gain_db", [-6, 6])
def test_a_quiet_room_leaves_the_body_alone(on_ulab, gain_db):
    room = {"noisy_s": [], "leak_db": -12, "murmur": 1, "ambient_gain_db": gain_db}
    snr_db, reports = in_a_room(on_ulab, 6, 200, 0, **room)
    assert snr_db > 30
    assert reports == [1]


def test_once_noise_stops_the_canceller_holds_back(on_ulab):
    snr_db, reports = in_a_room(on_ulab, 7, 201, 5, noisy_s=[(0, 3)], leak_db=-12)
    assert snr_db > 30
    assert reports == [1, 0, 1]


def test_a_room_with_a_leak_is_cancelled_as_by_the_model(on_ulab):
    holds, text = verdict(on_ulab, Job.create("stethoscope"), rooms.scene(4, 202, sources=1)[0])
    assert holds, text
    assert in_a_room(on_ulab, 4, 202, 2)[0] > 7


FAULTS = {
    "clipped": lambda pair: np.clip(pair * [1, 40], -32768, 32752),
    "unplugged": lambda pair: pair * [0, 1],
    "swapped": lambda pair: pair[:, ::-1],
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_microphone_is_never_loud_and_is_recovered_from(on_ulab, heard, fault):
    samples, span = NOISY.copy(), slice(2 * RATE_HZ, 4 * RATE_HZ)
    samples[span] = FAULTS[fault](samples[span])
    output = on_ulab.run_all(Job.create("stethoscope"), samples).output
    assert abs(output).max() < 1.5 * abs(samples[:, 0] - samples[:, 0].mean()).max()
    assert gain_db(output, heard, 6) > 15


@pytest.mark.parametrize(
    ("band", "low_hz", "high_hz", "stop_hz"),
    [("bell", 30, 200, 400), ("diaphragm", 100, 500, 1000), ("extended", 30, 1999, None)],
)
def test_the_bands_at_half_the_rate_meet_the_same_limits(band, low_hz, high_hz, stop_hz):
    sections = adapt(Job.create("stethoscope")).tables["bands"][band]
    hz = np.arange(1, 2000)
    db = 20 * np.log10(abs(signal.sosfreqz(sections, hz, fs=4000)[1]))
    assert abs(db[(hz >= low_hz) & (hz <= high_hz)]).max() < 3
    assert not stop_hz or db[hz >= stop_hz].max() < -40
    assert band != "diaphragm" or db[hz == 40] < -12


@pytest.mark.parametrize("kind", ["fir", "linear"])
@pytest.mark.parametrize(
    ("band", "low_hz", "high_hz", "stop_hz"),
    [("bell", 30, 200, 400), ("diaphragm", 100, 500, 1000)],
)
def test_the_fir_bands_meet_them_too(kind, band, low_hz, high_hz, stop_hz):
    sections, *fir = adapt(Job.create("stethoscope")).tables["fir_bands"][f"{band} {kind}"]
    taps = bands.taps(*fir)
    gain = abs(np.fft.rfft(taps, 4000))
    if sections:
        gain *= abs(signal.sosfreqz(sections, np.arange(2001), fs=4000)[1])
    assert 0.71 < gain[low_hz : high_hz + 1].min() < gain.max() < 1.01
    assert gain[stop_hz:].max() < 0.01
    assert np.allclose(taps, taps[::-1]) == (kind == "linear")


def test_compare_states_the_tolerance(on_ulab, tmp_path, capsys):
    soundfile.write(tmp_path / "room.wav", NOISY[:RATE_HZ].astype(np.int16), RATE_HZ)
    assert main(["compare", "stethoscope", str(tmp_path / "room.wav"), "--on", "ulab"]) == 0
    assert "within tolerance: 8000 samples, RMS error" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("error", "beats", "holds"),
    [
        (30, [100, 600], True),
        (33, [100, 600], False),
        (0, [119, 581], True),
        (0, [100, 636], False),
        (0, [100], False),
        (0, [100, 105, 600], False),
    ],
)
def test_the_tolerance_bounds_the_error_and_the_events(error, beats, holds):
    found = Comparison(samples=1, signal_energy=1000.0**2, error_energy=error**2)
    found.expected_events = [Event(sample, "beat", 0) for sample in (100, 600)]
    found.got_events = [Event(sample, "beat", 0) for sample in beats]
    assert tolerance.judge(found, 500)[0] == holds
