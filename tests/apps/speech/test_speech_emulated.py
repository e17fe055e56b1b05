"""Six channels and 14 classes through the emulated MCP3208: capacity, not accuracy on people."""

from dataclasses import replace

import numpy as np
import pytest

from biohush_host.apps.speech import synthetic as speech
from biohush_host.apps.speech.protocol import PUBLISHED
from biohush_host.job import Change, Job
from biohush_host.link import Changed, EventList, Health, SampleBlock
from biohush_host.targets import open_target
from biohush_host.targets.emulated.mcp3208 import Chip
from biohush_host.targets.emulated.session import Session, looped
from biohush_host.targets.emulator import EmulatorTarget

pytestmark = pytest.mark.xdist_group("speech-published")

RATE_HZ = 1024


@pytest.fixture(scope="module")
def published(train):
    return train([activity.label for activity in PUBLISHED], 6, RATE_HZ, hum_counts=0)


def test_the_chip_answers_the_three_bytes_of_its_datasheet():
    chip = Chip(lambda channel: 0xA50 + channel)
    chip.select(True)
    level, answer = True, 0
    for bit in f"{0b0000_0111_0100_0000_0000_0000:024b}":  # figure 6-1, for channel 5
        answer = answer << 1 | level
        chip.rise(bit == "1")
        level = chip.fall()
    assert answer & 0x1FFF == 0xA55


def test_every_method_learns_14_classes_in_under_16_kb(published):
    for row in published.training.methods():
        assert row["bytes"] < 16_000, row
        assert row["integer_agreement"] >= 0.99, row
    assert published.training.best.validation > 0.9


def test_the_pico_keeps_up_and_answers_in_time(published, image, tmp_path):
    mlp = next(trial for trial in published.training.trials if trial.recipe.method == "mlp")
    published.training.export(mlp).save(tmp_path / "model.json")
    made = speech.scene([9], seed=3, attempt_s=0.52, rest_s=0.2, lead_s=1.4)
    job = Job.create("speech", {"model": tmp_path / "model.json", "onset": "off"})
    samples, (start, stop) = job.digitise(made.samples), made.spans[0]
    session = Session(job, looped(samples), image)
    rig, pico = session.rig, session.pico
    green, red = (pico.watch_pin(pin) for pin in session.wiring["leds"][:2])

    session.run_until(lambda: rig.sampled >= start - 40, 2, "the cue")
    button = pico.mcu.gpio[session.wiring["buttons"][0]]
    button.set_input_value(False)
    load = session.run((stop - rig.sampled) / RATE_HZ + 0.12)
    assert rig.sampled / (pico.time_s - rig.started_at_s) == pytest.approx(RATE_HZ, rel=0.002)

    (pressed,) = session.of_kind(Changed)
    job = replace(job, changes=(Change(pressed.sample, pressed.name),))
    streamed = np.concatenate([block.data for block in session.of_kind(SampleBlock)])
    expected = open_target("reference").run_all(job, samples[: len(streamed)])
    events = [event for found in session.of_kind(EventList) for event in found.named(job)]
    np.testing.assert_array_equal(streamed[:, :6], samples[: len(streamed)])
    np.testing.assert_array_equal(streamed[:, 6], expected.output)
    assert events == expected.events
    assert job.event_text(events[-1]) == PUBLISHED[9].label

    health = session.of_kind(Health)[-1].counters
    assert (health["lost"], health["late"], session.decoder.missing) == (0, 0, 0)
    assert [high for _, high in green] == [True] and [high for _, high in red] == [True, False]
    delay_s = red[-1][0] - (rig.started_at_s + events[-1].sample / RATE_HZ)
    assert 0 < delay_s < 0.1
    assert load <= 50
    print(f"load {load:.1f}%, answer after {1000 * delay_s:.0f} ms, heap {health['heap_free']}")

    session.command("restart")
    del session.messages[:]
    session.run(0.1)
    again = np.concatenate([block.data[:, :6] for block in session.of_kind(SampleBlock)])
    assert {*map(tuple, again)} <= {*map(tuple, samples)}, "the channels lost their order"

    pico.interrupt()
    stopped_at = rig.sampled
    pico.run(0.05)
    assert rig.sampled == stopped_at and pico.pin(session.wiring["mcp3208"]["cs"])


@pytest.mark.slow
def test_onsets_on_the_picos_own_adc_with_the_oldest_firmware(small, old_image):
    options = {"channels": 2, "rate_hz": 250, "hum_counts": 0, "lead_s": 0.4}
    samples = speech.scene([1], seed=3, attempt_s=0.52, rest_s=0.2, **options).samples
    job = Job.create("speech", {"model": small.path})
    expected = open_target("reference").run_all(job, samples)
    found = EmulatorTarget(old_image).run_all(job, samples)
    np.testing.assert_array_equal(found.output, expected.output)
    assert found.events == expected.events
    assert job.event_text(found.events[-1]) == "=mee"
