"""The stethoscope on the modelled ESP32, from I2S frames in to I2S frames out."""

import json
from itertools import groupby, pairwise

import numpy as np
import pytest
from esp32_bench import Run, command
from scipy import signal

from biohush_host.apps.stethoscope import synthetic as stethoscope
from biohush_host.dsp.design import stream
from biohush_host.dsp.reference import halfband
from biohush_host.job import Change, Job
from biohush_host.link.messages import EventList, Health, OutputBlock, Reply, SampleBlock
from biohush_host.targets import open_target
from biohush_host.toolchain.boards import load_board
from biohush_host.toolchain.build import build

pytestmark = pytest.mark.usefixtures("unix_port")

BUFFER = 128  # samples
GAIN = (18, True)  # the INMP441's file asks for this, and for the shelf
HEARD = np.repeat(stethoscope.scene(1.5, seed=5)[0], 2, axis=0) * 23
DELAY_FRAMES = 3 * 2 * BUFFER


def expected_frames(run, seconds):
    """What the DAC should play, had the reference been given just the buffers not reported lost."""
    samples = np.arange(int(seconds * 8000) // BUFFER * BUFFER)
    kept, changes = np.ones(len(samples), bool), []
    for start, count in run.gaps:
        changes.append(Change(int(kept[:start].sum()), "lost", str(count)))
        kept[start : start + count] = False
    frames = np.flatnonzero(np.repeat(kept, 2))
    inputs = [halfband.decimate(HEARD[frames, n], *GAIN) for n in range(len(run.job.shape.inputs))]
    job = Job.create("stethoscope", run.job.spec.format(run.job.settings), changes)
    output = open_target("reference").run_all(job, np.transpose(inputs)).output
    played = np.zeros(2 * len(samples) + DELAY_FRAMES, np.int64)
    played[frames + DELAY_FRAMES] = halfband.interpolate(output)
    return played[: 2 * len(samples)]


def assert_plays_exactly(run, seconds, since_s=0.0):
    expected = expected_frames(run, seconds)
    since = int(16_000 * since_s)
    assert np.abs(expected[since:]).max() > 1000
    assert np.array_equal(run.played[since : len(expected)], expected[since:])


@pytest.mark.parametrize(
    ("board", "settings", "load"),
    [
        ("esp32", {}, 0.4),
        ("esp32-s3", {"microphones": "1"}, 0.02),
        ("esp32", {"cancel": "nlms"}, 0.9),
    ],
)
def test_output_equals_the_reference(board, settings, load):
    run = Run(board, "stethoscope", HEARD, 1.1, settings, load=load)
    assert_plays_exactly(run, 1.0)
    assert run.health["lost"] == run.health["late"] == run.blocked_us == 0
    assert run.health["load_permille"] / 1000 == pytest.approx(load + 0.03, abs=0.04)
    assert not run.running
    assert [run.levels[pin] for pin in run.wiring["dac"]] == [0, 0, 0]


def test_delay_from_pin_to_pin_is_as_reported():
    click = np.zeros((16_000, 2), np.int64)
    click[4000:4002] = 20_000 * 23
    settings = {"cancel": "off", "band": "off"}
    run = Run("esp32", "stethoscope", click, 0.4, settings, [command(0.1, 1, "hello")])
    delay = run.messages(Reply)[0].content["delay"]
    assert run.played.argmax() - 4000 == pytest.approx(2 * delay, abs=1)
    assert delay == 389


@pytest.mark.parametrize("stall_ms", [15, 41, 47, 53, 59, 65, 90, 333])
def test_a_stall_is_counted_and_the_delay_comes_back(stall_ms):
    run = Run("esp32", "stethoscope", HEARD, 1.3, agenda=[(0.3, "stall", 1000 * stall_ms)])
    assert_plays_exactly(run, 1.2, since_s=0.45 + stall_ms / 1000)
    silent = sum(not frames.any() for frames in run.played[4096 : 72 * 256].reshape(-1, 256))
    assert silent * BUFFER == run.health["lost"] + 16 * run.health["late"]
    assert (silent > 0) == (stall_ms > 32)
    assert run.health["lost"] == sum(count for _, count in run.gaps)


@pytest.mark.parametrize("drift_ppm", [-50_000, 50_000])
def test_a_bus_clock_that_drifts_is_not_taken_for_loss(drift_ppm):
    run = Run("esp32", "stethoscope", HEARD, 1.5, drift_ppm=drift_ppm)
    assert run.health["lost"] == run.health["late"] == 0


def test_saving_is_reported_as_a_gap_and_restart_is_not():
    saved = Run("esp32", "stethoscope", HEARD, 0.9, agenda=[command(0.2, 1, "save")])
    assert len(saved.gaps) == 1
    assert_plays_exactly(saved, 0.8, since_s=0.45)
    restarted = Run("esp32", "stethoscope", HEARD, 0.9, agenda=[command(0.2, 1, "restart")])
    assert [block.sample for block in restarted.messages(SampleBlock)].count(0) == 2
    assert restarted.health["lost"] == restarted.health["late"] == 0


def test_the_stream_is_thinned_to_fit_the_uart():
    run = Run("esp32", "stethoscope", HEARD, 1.0)
    blocks = run.messages(SampleBlock)
    step = blocks[0].step
    streamed = np.concatenate([block.data[:, 0] for block in blocks])
    assert step > 1 and len(streamed) * step > 7000
    assert np.array_equal(streamed, halfband.decimate(HEARD[:, 0], *GAIN)[::step][: len(streamed)])
    assert run.health["dropped"] == run.blocked_us == 0


def test_what_is_streamed_is_filtered_first():
    taps = stream.taps(8000)
    run = Run("esp32", "stethoscope", HEARD, 0.5, tables={"stream": taps})
    streamed = np.concatenate([block.data[:, 0] for block in run.messages(SampleBlock)])
    filtered = np.convolve(halfband.decimate(HEARD[:, 0], *GAIN), taps["frames"]) + 8192 >> 14
    assert len(streamed) > 400 and np.array_equal(streamed, filtered[::8][: len(streamed)])
    assert run.health["dropped"] == run.health["late"] == 0


def test_the_streams_filter_keeps_heart_sounds_and_stops_their_aliases():
    board = load_board("esp32")
    config = json.loads(build(board, board.job("stethoscope"))["biohush.json"])
    taps, hz = np.array(config["tables"]["stream"]["frames"]), np.arange(4000)
    response_db = 20 * np.log10(np.abs(signal.freqz(taps / 16384, worN=hz, fs=8000)[1]))
    assert np.abs(response_db[:351]).max() < 0.2 and response_db[600:].max() < -50


def test_the_output_alone_is_sent_while_it_is_asked_for():
    taps = stream.taps(8000)
    agenda = [command(0.05, 1, "hello"), command(0.2, 2, "stream", "output")]
    agenda += [command(0.7, 3, "stream", "frames")]
    run = Run("esp32", "stethoscope", HEARD, 1.0, agenda=agenda, tables={"stream": taps})
    assert run.messages(Reply)[0].content["output_step"] == 2
    blocks = run.messages(SampleBlock | OutputBlock)
    assert [kind for kind, _ in groupby(map(type, blocks))] == [
        SampleBlock,
        OutputBlock,
        SampleBlock,
    ]
    assert all(one.sample + one.span == then.sample for one, then in pairwise(blocks))
    inputs = np.transpose([halfband.decimate(HEARD[:, n], *GAIN) for n in range(2)])
    output = open_target("reference").run_all(run.job, inputs).output
    alone = run.messages(OutputBlock)
    streamed = np.concatenate([block.data[:, 0] for block in alone])
    filtered = np.convolve(output[alone[0].sample :], taps["output"]) + 8192 >> 14
    assert len(streamed) > 1800 and np.abs(streamed).max() > 1000
    assert np.array_equal(streamed, filtered[::2][: len(streamed)])
    assert run.health["dropped"] == run.health["late"] == run.blocked_us == 0


def streamed_alone(heard, seconds, settings=None, agenda=(), **model):
    agenda = [command(0.01, 1, "stream", "output"), *agenda]
    tables = {"stream": stream.taps(8000)}
    return Run("esp32", "stethoscope", heard, seconds, settings, agenda, tables=tables, **model)


def test_the_outputs_filter_keeps_the_band_and_stops_all_aliases():
    response = signal.freqz(stream.taps(8000)["output"], worN=np.arange(4000), fs=8000)[1]
    response_db = 20 * np.log10(np.abs(response) / 16384)
    assert np.abs(response_db[:1701]).max() < 0.1 and response_db[2000:].max() < -64


def test_tones_at_the_microphone_come_through_the_uart_and_their_aliases_do_not():
    passed_hz, stopped_hz = np.array([100, 600, 1200, 1700]), np.array([2050, 2500, 3200])
    tones_hz = np.concatenate([passed_hz, stopped_hz])
    chest = np.sin(2 * np.pi * np.outer(np.arange(1600), tones_hz) / 16_000).sum(axis=1)
    heard = np.rint(100_000 * np.column_stack([chest, chest])).astype(int)
    run = streamed_alone(heard, 1.5, {"cancel": "off", "band": "off"})
    streamed = np.concatenate([block.data[:, 0] for block in run.messages(OutputBlock)])
    sent, played = (  # a second of each, so that a bin is 1 Hz
        20 * np.log10(np.abs(np.fft.rfft(it, norm="forward")) + 1e-9)
        for it in (streamed[-4000:], run.played[8000:24_000])
    )
    assert sent[passed_hz] == pytest.approx(played[passed_hz], abs=0.2)
    assert (sent[4000 - stopped_hz] - played[stopped_hz]).max() < -60


@pytest.mark.slow
def test_the_uart_keeps_up_for_a_minute_with_events_health_and_commands():
    agenda = [command(second + 0.5, 2 + second, "get") for second in range(60)]
    run = streamed_alone(HEARD, 61, agenda=agenda, load=0.7)
    blocks = run.messages(OutputBlock)
    assert all(one.sample + one.span == then.sample for one, then in pairwise(blocks))
    assert blocks[-1].sample > 60.8 * 8000  # so no backlog has built up
    assert len(run.messages(Reply)) == 61 and len(run.messages(Health)) >= 230
    assert len(run.messages(EventList)) >= 60
    assert run.health["dropped"] == run.health["lost"] == run.health["late"] == run.blocked_us == 0


def test_halfband_response():
    response = signal.freqz(halfband.TAPS / 512, worN=[2000, 6000, 7000], fs=16_000)[1]
    top_of_band_db, its_alias_db, alias_of_1_khz_db = 20 * np.log10(np.abs(response))
    assert top_of_band_db > -0.3 and its_alias_db < -32 and alias_of_1_khz_db < -60


@pytest.mark.parametrize(
    ("app", "native"), [("stethoscope", "kernels.halfband"), ("ecg", "ports.esp32.sampler")]
)
def test_the_ports_native_code_is_loaded_before_the_app_grows_the_heap(app, native):
    assert f"biohush.{native}" in Run("esp32", app, HEARD[:800], 0.02).loaded_before_app
