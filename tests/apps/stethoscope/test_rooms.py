"""The canceller's promises, in rooms where the ambient microphone hears the body too."""

import functools

import numpy as np
import pytest
import soundfile
from scipy import signal

from biohush_host.apps.stethoscope import synthetic
from biohush_host.apps.stethoscope.design.kalman import DELAY
from biohush_host.apps.stethoscope.synthetic import rooms
from biohush_host.job import Change, Job
from biohush_host.targets import default_target, open_target
from biohush_host.targets.emulated.adc import AdcErrors

RATE = 8000
DETAIL = signal.butter(4, (150, 800), "bandpass", fs=RATE, output="sos")


def run(samples, changes=(), **settings):
    job = Job.create("stethoscope", settings, changes)
    return open_target(default_target()).run_all(job, samples)


@functools.lru_cache(64)
def alone(channel):
    """The output for one microphone, whose samples are given as bytes."""
    return run(np.frombuffer(channel, np.int64)[:, None], microphones="1").output


class Heard:
    """A scene through the stethoscope, beside its body's sound alone and its chest uncancelled."""

    def __init__(self, noisy, body, **settings):
        result = run(noisy, **settings)
        self.output = np.roll(result.output, -DELAY * (settings.get("cancel", "auto") == "auto"))
        self.reports = [
            (event.sample / RATE, event.value)
            for event in result.events
            if event.name == "holding_back"
        ]
        self.chest = noisy[:, 0].tobytes()
        self.body = alone(body.tobytes())

    def snr_db(self, start_s=2, output=None):
        span = slice(round(start_s * RATE), -DELAY)
        error = (self.output if output is None else output) - self.body
        return 10 * np.log10(self.body[span].var() / error[span].var())

    def gain_db(self, start_s=2):
        return self.snr_db(start_s) - self.snr_db(start_s, alone(self.chest))

    def detail_db(self):
        """How much of the body's own 150 to 800 Hz is left."""
        body, output = signal.sosfilt(DETAIL, [self.body, self.output])[:, 2 * RATE : -DELAY]
        return 20 * np.log10(abs(output @ body) / (body @ body))


@pytest.mark.parametrize(
    ("seed", "scene"),
    [
        (100, {"leak_db": -12, "ambient_gain_db": 6}),
        (101, {"leak_db": -12, "ambient_gain_db": 6, "murmur": 2}),
        (102, {"leak_db": -12, "ambient_gain_db": -6, "breath": 2}),
        (103, {"leak_db": -24}),
    ],
)
def test_a_quiet_room_leaves_the_body_alone_and_says_so(seed, scene):
    heard = Heard(*rooms.scene(6, seed, sources=1, noisy_s=[], **scene))
    assert heard.snr_db(0) > 35
    assert heard.reports == [(0, 1)]


def test_without_protection_a_quiet_room_loses_the_heart():
    heard = Heard(*rooms.scene(3, 100, sources=1, noisy_s=[]), protect="off")
    assert heard.snr_db() < 6
    assert not heard.reports


def test_rubbing_that_only_the_chest_hears_does_not_let_the_heart_be_learnt():
    noisy, body = rooms.scene(6, 104, leak_db=-12, sources=1, noisy_s=[])
    rubbing = 3000 * synthetic.band_noise(len(body), 30, 800, np.random.default_rng(1))
    rubbing = synthetic.adc(rubbing * (np.arange(len(body)) % (2 * RATE) < RATE // 2))
    noisy[:, 0] += rubbing
    assert Heard(noisy, body + rubbing).snr_db(0) > 35


@pytest.mark.parametrize("ambient_gain_db", [-6, 0, 6])
def test_noise_is_cancelled_and_murmurs_kept_whatever_the_microphones_gain(ambient_gain_db):
    scene = rooms.scene(5, 105, murmur=2, breath=0.5, ambient_gain_db=ambient_gain_db)
    heard = Heard(*scene)
    assert heard.gain_db() > 14
    assert abs(heard.detail_db()) < 1
    assert [value for _, value in heard.reports] == [1, 0]


@pytest.mark.parametrize(("seed", "ambient_gain_db"), [(106, -6), (107, 0), (108, 6)])
def test_once_noise_stops_its_filter_does_not_hurt_the_heart(seed, ambient_gain_db):
    scene = {"leak_db": -12, "sources": 1, "ambient_gain_db": ambient_gain_db}
    heard = Heard(*rooms.scene(8, seed, noisy_s=[(0, 2)], **scene))
    assert heard.snr_db(4) > 35
    last_s, holding = heard.reports[-1]
    assert holding
    assert 2 < last_s < 4


def test_bursts_of_noise_are_cancelled_from_their_start():
    bursts = [(0.5, 1.5), (3.5, 3.8), (5.5, 5.8)]
    heard = Heard(*rooms.scene(6.5, 109, leak_db=-15, sources=1, noisy_s=bursts))
    assert heard.gain_db(3) > 10


@pytest.mark.parametrize(("seed", "snr_db"), [(110, 12), (111, 24)])
def test_cancelling_faint_noise_does_no_harm(seed, snr_db):
    assert Heard(*rooms.scene(6, seed, snr_db=snr_db, leak_db=-12, sources=1)).gain_db() > -0.5


@pytest.mark.parametrize(("hz", "at_the_chest"), [(900, 1), (100, 1), (50, 0)])
@pytest.mark.parametrize("rms", [2000, 6000])
def test_a_steady_tone_does_not_let_the_heart_be_learnt(hz, at_the_chest, rms):
    """The ambient microphone is always the louder, yet at most frequencies it hears only leak."""
    noisy, body = rooms.scene(5, 112, leak_db=-12, sources=1, noisy_s=[])
    tone = rms * np.sqrt(2) * np.sin(2 * np.pi * hz * np.arange(len(body)) / RATE)
    noisy += synthetic.adc(np.column_stack((at_the_chest * np.roll(tone, 3), tone)))
    assert Heard(noisy, body).snr_db() > 10


def test_another_method_ends_the_holding_back():
    quiet = rooms.scene(0.5, 1, sources=1, noisy_s=[])[0]
    events = run(quiet, [Change(1600, "cancel", "nlms")]).events
    assert [event.value for event in events if event.name == "holding_back"] == [1, 0]


@pytest.mark.parametrize("channel", [0, 1], ids=["chest", "room"])
def test_an_overload_is_recovered_from_though_the_rails_fall_short(channel):
    noisy, body = synthetic.scene(3.5, seed=4)
    noisy[2 * RATE : 3 * RATE, channel] *= 30
    exact_db, short_db = (
        Heard(np.clip(noisy, -32768 + 16 * codes, 32752 - 16 * codes), body).gain_db(3.1)
        for codes in (0, 15)
    )
    assert exact_db > 20
    assert short_db > exact_db - 2


CONDITIONS = {
    "default": (lambda x: x, 18),
    "ambient microphone 6 dB louder": (lambda x: synthetic.adc(x * (1, 2)), 16),
    "ambient microphone 6 dB softer": (lambda x: synthetic.adc(x * (1, 0.5)), 16),
    "ADC errors": (lambda x: AdcErrors().apply(x, oversample=4), 16),
}


def recorded_rooms(data, condition, **settings):
    """Mean and worst gain, worst quiet SNR and worst murmur detail."""
    gains, quiet, details = [], [], []
    for path in sorted(data.glob("rooms/*.input.wav")):
        noisy, body = (
            soundfile.read(str(path).replace(".input", kind), dtype="int16", always_2d=True)[0]
            for kind in (".input", ".clean")
        )
        heard = Heard(condition(noisy.astype(np.int64)), body[:, 0].astype(np.int64), **settings)
        if path.name.startswith("quiet"):
            quiet.append(heard.snr_db())
        else:
            gains.append(heard.gain_db())
        if "murmur" in path.name:
            details.append(heard.detail_db())
    figures = np.mean(gains), min(gains), min(quiet), min(details)
    print("mean gain {:.1f}, worst {:.1f}, quiet SNR {:.1f}, detail {:.1f} dB".format(*figures))
    return figures


@pytest.mark.slow
@pytest.mark.parametrize("name", CONDITIONS)
def test_the_recorded_rooms(data, name):
    condition, least_mean_db = CONDITIONS[name]
    mean_db, worst_db, quiet_db, detail_db = recorded_rooms(data, condition)
    assert quiet_db >= 30
    assert detail_db >= -1.5
    assert mean_db >= least_mean_db
    assert worst_db >= 4


@pytest.mark.slow
@pytest.mark.parametrize("setting", ["cancel=lms", "cancel=nlms", "protect=off"])
def test_the_alternatives_do_worse_in_the_recorded_rooms(data, setting):
    mean_db, _, quiet_db, _ = recorded_rooms(data, lambda x: x, **dict([setting.split("=")]))
    assert mean_db < 17.5
    assert quiet_db < 30
