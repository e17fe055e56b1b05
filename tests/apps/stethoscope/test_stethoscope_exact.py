"""The reference and the firmware agree on every sample, through every change of setting."""

import numpy as np
import pytest

from biohush_host.apps.stethoscope.synthetic import rooms, scene
from biohush_host.job import LOST, Change, Job
from biohush_host.link import Health
from biohush_host.targets import open_target
from biohush_host.targets.emulated.session import Session, looped
from support.checked import CheckedTarget

CHANGES = [
    Change(1200, "cancel", "nlms"),
    Change(1300, "band", "bell"),
    Change(1380, "band", "extended"),  # back again before the fade has ended
    Change(1500, "band", "diaphragm"),
    Change(1900, "volume", "24"),
    Change(2000, "cancel", "lms"),
    Change(2400, "limit", "-12"),
    Change(2700, "cancel", "auto"),
]


def ordeal(part):
    """Silence, a scene, random input and square waves: first just off the rails, then on them."""
    rng, time = np.random.default_rng(1), np.arange(part)[:, None]
    square = np.where(time // (7, 20) % 2, -1, 1)
    parts = [
        0 * square,
        scene(part / 8000, 1)[0],
        rng.integers(-32000, 32000, (part, 2)),
        32736 * square,
    ]
    parts += [rng.integers(-32768, 32768, (part, 2)), 32768 * square, square * (0, 30000)]
    return np.clip(np.vstack(parts) // 16 * 16, -32768, 32752)


def reference(job, samples):
    return open_target("reference").run_all(job, samples).output


@pytest.mark.parametrize("cancel", ["auto", "lms", "nlms", "off"])
def test_unix_port(unix_port, cancel):
    job, samples = Job.create("stethoscope", {"cancel": cancel}), np.tile(ordeal(1600), (2, 1))
    assert np.array_equal(unix_port.run_all(job, samples).output, reference(job, samples))


def test_unix_port_while_buttons_are_pressed_at_random(unix_port):
    rng, samples = np.random.default_rng(2), np.vstack((scene(3, 2)[0], ordeal(1600)))
    choices = [
        *CHANGES,
        Change(0, "cancel", "off"),
        Change(0, "band", "off"),
        Change(0, LOST, "32"),
    ]
    times, picks = rng.integers(len(samples), size=150), rng.integers(len(choices), size=150)
    changes = [choices[pick]._replace(sample=time) for time, pick in zip(times, picks, strict=True)]
    job = Job.create("stethoscope", changes=changes)
    assert np.array_equal(unix_port.run_all(job, samples).output, reference(job, samples))


def test_unix_port_without_protection(unix_port):
    job, samples = Job.create("stethoscope", {"protect": "off"}), ordeal(800)
    assert np.array_equal(unix_port.run_all(job, samples).output, reference(job, samples))


def test_unix_port_in_a_room_whose_noise_comes_and_goes(unix_port):
    """Both filters learn. Then the ambient microphone jumps in gain, and they diverge unheard."""
    samples = rooms.scene(3.5, 1, leak_db=-13, sources=1, noisy_s=[(0.5, 1)])[0]
    samples[-4000:] = samples[-4000:, :1] // 64 * (16, 128)
    job = Job.create("stethoscope", changes=[Change(27_000, "cancel", "lms")])
    got, expected = (each.run_all(job, samples) for each in (unix_port, open_target("reference")))
    assert np.array_equal(got.output, expected.output)
    assert got.events == expected.events
    assert [event.value for event in got.events if event.name == "holding_back"] == [1, 0, 1, 0]


def test_the_leak_filter_stays_within_its_buffers_and_its_words():
    """The loudest leak that it will learn from, after as many frames as it waits."""
    chest = np.random.default_rng(3).integers(-1990, 1990, 1400) * 16
    job, samples = Job.create("stethoscope"), np.column_stack((chest, np.roll(chest, 3) // 32 * 16))
    assert np.array_equal(CheckedTarget().run_all(job, samples).output, reference(job, samples))


def test_unix_port_with_one_microphone(unix_port):
    job, samples = Job.create("stethoscope", {"microphones": "1"}, CHANGES), ordeal(480)[:, :1]
    assert np.array_equal(unix_port.run_all(job, samples).output, reference(job, samples))


@pytest.mark.parametrize("cancel", ["auto", "lms", "nlms"])
def test_nothing_overflows_or_leaves_its_buffer(cancel):
    job, samples = Job.create("stethoscope", {"cancel": cancel, "volume": "24"}), ordeal(320)
    assert np.array_equal(CheckedTarget().run_all(job, samples).output, reference(job, samples))


def check_pins(job, samples, image):
    """Compare the PWM with the reference, and return the CPU's load and the board's health."""
    session = Session(job, looped(samples), image)
    load_percent = session.run(len(samples) / 8000 + 0.01)
    hello = session.command("hello")
    assert hello["thumb"] == (job.settings["kernels"] == "auto")
    played = session.rig.played[hello["delay"] :][: len(samples)]
    assert np.array_equal(played, session.rig.at_pin(reference(job, samples)))
    return load_percent, session.of_kind(Health)[-1].counters


@pytest.mark.slow
def test_emulated_pins(each_image):
    _, health = check_pins(Job.create("stethoscope", changes=CHANGES), ordeal(480), each_image)
    assert health["lost"] == health["late"] == 0


@pytest.mark.slow
def test_viper_alone_keeps_up(image):
    job = Job.create("stethoscope", {"kernels": "viper"})
    load_percent, health = check_pins(job, scene(0.26, 1)[0], image)
    assert load_percent < 80
    assert health["lost"] == health["late"] == 0
