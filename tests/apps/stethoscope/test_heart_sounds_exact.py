"""The heart sounds' firmware gives the reference's events, and stays within its words and heap."""

import json

import numpy as np
import pytest

from biohush.apps.stethoscope.spec import BLOCK, RATE_HZ, SPEC
from biohush.kernels import known
from biohush_host.apps.stethoscope.reference.heart_envelope import Envelope, Peak
from biohush_host.apps.stethoscope.reference.heart_sounds import Decoder, HeartSounds
from biohush_host.apps.stethoscope.synthetic import adc, hearts, scene
from biohush_host.job import LOST, Change, Job
from biohush_host.link import EventList, Health
from biohush_host.targets import open_target
from biohush_host.targets.emulated.session import Session, looped
from biohush_host.targets.unix import run_script
from support.checked import load


def eventful():
    """A fast heart that clips, knocks, digital silence, a slow heart and full-scale noise."""
    rng = np.random.default_rng(1)
    parts = [
        12000 * hearts.heart(5, 180, seed=1, murmur="ejection").sound,
        3000 * hearts.handling(3, rng),
        np.zeros(17 * RATE_HZ),
        300 * hearts.heart(9, 75, seed=2, rhythm="fibrillation").sound,
        60000 * hearts.hiss(4, rng),
    ]
    return adc(np.concatenate(parts))


def test_the_unix_port_gives_the_references_events(unix_port):
    losses = [Change(sample, LOST, "32") for sample in (30_000, 251_111)]
    job, samples = Job.create("stethoscope", {"microphones": "1"}, losses), eventful()[:, None]
    events = open_target("reference").run_all(job, samples).events
    assert unix_port.run_all(job, samples).events == events
    rates = [event.value for event in events if event.name == "heart_rate"]
    assert rates.count(0) == 2 and len(events) > 40


def test_nothing_overflows_or_leaves_its_buffer():
    """The square wave is at the filters' resonance, and the bursts give as many peaks as can be."""
    time = np.arange(RATE_HZ)
    square = np.where(time // 60 % 2, 32752, -32768)
    samples = np.r_[eventful()[: 6 * RATE_HZ], square, np.tile(square * (time % 500 < 160), 2)]
    events, expected = load("biohush.events").Events(), []
    stage = load("biohush.apps.stethoscope.heart_sounds").HeartSounds(events, SPEC)
    model = HeartSounds(lambda name, *rest: expected.append([SPEC.event(name), *rest]))
    calls, given, got = load("biohush.kernels.calls"), np.zeros(BLOCK, np.int32), []
    finding = calls.pack(stage.calls(given, int))
    for block in samples.reshape(-1, BLOCK):
        given[:] = block
        calls.run(finding)
        model.process(block)
        got += np.reshape(events.words, (-1, 3))[: events.count].tolist()
        events.count = 0
    assert got == expected and len(got) > 20


LOCKED = """
import json, micropython
from array import array
from biohush.apps.stethoscope.spec import SPEC
from biohush.events import Events
from biohush.kernels import calls
from biohush.apps.stethoscope.heart_sounds import HeartSounds

def main():
    blocks = [array("i", block) for block in json.load(open("beat.json"))]
    events, silence, count = Events(), array("i", [0] * 16), 0
    given = silence[:]
    finding = calls.pack(HeartSounds(events, SPEC).calls(given, int))
    micropython.heap_lock()
    for n in range(10000):
        block = blocks[n % len(blocks)] if n < 7500 else silence
        for i in range(16):
            given[i] = block[i]
        calls.run(finding)
        count += events.count
        events.count = 0
    micropython.heap_unlock()
    print(count, events.words[2])
main()
"""


def test_finding_and_losing_a_heart_allocates_nothing(unix_port):
    beat = adc(2000 * hearts.heart(1.2, 100, seed=1).sound[4800:]).reshape(-1, BLOCK)
    count, last_value = map(
        int, run_script(LOCKED, {"beat.json": json.dumps(beat.tolist())}).split()
    )
    assert count > 60 and last_value == 0


def envelope_answer():
    quiet, loud = known.noise(1, 16, 8), known.noise(2, 16, 16)
    frames = np.reshape([loud if 33 < n < 37 else quiet for n in range(90)], (-1, 160))
    envelope = Envelope()
    return [peak for frame in frames if (peak := envelope.process(frame, 0))][-1]


def decoder_answer():
    decoder, time_ms = Decoder(), 0
    for number, gap_ms in enumerate(
        load("biohush.apps.stethoscope.kernels.heart_decoder").KNOWN_GAPS_MS
    ):
        time_ms += gap_ms
        decoder.add(Peak(time_ms, 4000 + gap_ms, 500, 40 * number, 600, -100))
    best = next(decoder.best_path())
    return best.systole, best.period, best.s1_level, best.s2_level, best.evidence


@pytest.mark.parametrize("answer", [envelope_answer, decoder_answer])
def test_the_known_answer_is_the_references(answer):
    kernel = load(
        "biohush.apps.stethoscope.kernels.heart_" + answer.__name__.removesuffix("_answer")
    )
    assert known.digest(answer()) == kernel.KNOWN_DIGEST
    assert kernel.passes()


@pytest.mark.parametrize(
    "settings",
    [
        {},
        pytest.param({"kernels": "viper"}, marks=pytest.mark.slow),
        pytest.param({"band": "diaphragm", "filter": "linear"}, marks=pytest.mark.slow),
    ],
    ids=["default", "viper", "longest filter"],
)
def test_the_emulated_pico_gives_the_reference_from_pin_to_pin(image, settings):
    noisy, other_heart = scene(3.5, seed=1, snr_db=6)
    noisy[:, 0] += adc(1500 * hearts.heart(3.5, 150, seed=3).sound) - other_heart
    job = Job.create("stethoscope", settings)
    session = Session(job, looped(noisy), image)
    lamp_edges = session.pico.watch_pin(session.wiring["leds"][-1])
    load_percent = session.run(3.51)
    expected = open_target("reference").run_all(job, noisy)

    played = session.rig.played[session.command("hello")["delay"] :][: len(noisy)]
    assert np.array_equal(played, session.rig.at_pin(expected.output))
    events = [event for message in session.of_kind(EventList) for event in message.named(job)]
    assert events[: len(expected.events)] == expected.events
    assert {"s1", "s2", "heart_rate"} <= {event.name for event in expected.events}
    assert len(lamp_edges) >= 6
    health = session.of_kind(Health)[-1].counters
    print(f"load {load_percent:.1f}%", health)
    assert health["lost"] == health["late"] == 0 and health["heap_free"] >= 80 * 1024
