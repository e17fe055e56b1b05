"""`monitor --listen`: the buffer against simulated clocks, and the command on a virtual device."""

import json
import os
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from biohush_host.cli.main import main
from biohush_host.link.timeline import Block
from biohush_host.monitor.jitter import JitterBuffer
from biohush_host.monitor.listener import Listener
from biohush_host.recordings import Capture, open_recording
from biohush_host.recordings.capture import Mark
from support.fake_board import FakeBoard
from support.sound_card import level


def play(seconds, drift=0.0, pause=(0, 0), board_hz=1000, card_hz=2205):
    """A 50 Hz tone, pushed in uneven bursts by one clock and pulled by another."""
    buffer, random = JitterBuffer(board_hz, 1), np.random.default_rng(1)
    sound, held_s, sent, frames = [], [], 0, 110
    for now_s in np.arange(0, seconds, frames / card_hz):
        due = int((now_s - random.uniform(0, 0.04)) * board_hz * (1 + drift))
        if due > sent and not pause[0] <= now_s < pause[1]:
            buffer.push(np.cos(2 * np.pi * 50 * np.arange(sent, due) / board_hz)[:, np.newaxis])
            sent = due
        sound.append(buffer.pull(frames, card_hz)[:, 0])
        held_s.append(buffer.held_s)
    return buffer, np.concatenate(sound), np.array(held_s)


def roughness(sound):
    """What is left once a 50 Hz tone is notched out: a click shows here."""
    return np.abs(np.convolve(sound, [1, -2 * np.cos(2 * np.pi * 50 / 2205), 1], "valid")).max()


@pytest.mark.parametrize("drift", [-0.003, 0.003])
def test_drift_of_many_times_the_reserve_is_absorbed_without_a_click(drift):
    buffer, sound, held_s = play(300, drift)
    assert (buffer.underruns, buffer.skips) == (0, 0)
    assert held_s.max() < 0.25
    assert roughness(sound[2205:]) < 0.005
    assert sound[2205:].std() == pytest.approx(0.707, abs=0.005)


def test_a_pause_is_one_underrun_that_fades_and_its_backlog_is_skipped():
    buffer, sound, held_s = play(20, pause=(5, 8))
    assert (buffer.underruns, buffer.skips) == (1, 1)
    assert np.abs(sound[6 * 2205 : 7 * 2205]).max() < 1e-6
    assert np.abs(np.diff(sound)).max() < 0.25  # the tone's own steps are 0.14
    assert held_s[-200:].max() < 0.35 and roughness(sound[9 * 2205 :]) < 0.005


def two_tones(start, count, _):
    """500 Hz on a bias at the chest, and 250 Hz at the output."""
    phase = 2 * np.pi * np.arange(start, start + count) / 8000
    chest = 5000 + 16384 * np.sin(500 * phase)
    return np.column_stack([chest, 0 * phase, 8192 * np.sin(250 * phase)]).astype(int)


@pytest.mark.parametrize(("change", "peak"), [("volume=-20", 0.05), ("limit=-20", 0.1)])
def test_the_raw_input_is_no_louder_than_the_volume_and_limit_allow(change, peak):
    speaker = SimpleNamespace()
    listener = Listener(Capture("stethoscope", {}, ["chest", "ambient"], 8000, False), speaker)
    listener.handle([Mark(0, "change", change), Block(0, two_tones(0, 8000, 3))])
    assert level(speaker.sound(1600, 8000)[800:], 8000, 250) == pytest.approx(0.25, abs=0.01)
    listener.raw = True
    assert np.abs(speaker.sound(1600, 8000)[800:]).max() == pytest.approx(peak, rel=0.1)


def monitor(board, env, *options):
    """The real command, with the space bar pressed after two seconds of signal."""
    program = """
import sys
from biohush_host.cli.main import main
from biohush_host.monitor.watch import Watch
advance = Watch.advance
def press_once(session, wait_s):
    if session.status.time_s > 2 and not session.listener.raw:
        session.press(" ")
    advance(session, wait_s)
Watch.advance = press_once
sys.exit(main())
"""
    command = [sys.executable, "-c", program, "monitor", "--port", board.port, "--listen", "--json"]
    return subprocess.Popen([*command, *options], env=os.environ | env, stdout=subprocess.PIPE)


@pytest.mark.slow
def test_the_device_plays_the_output_and_then_the_raw_chest(sound_card):
    with FakeBoard(speed=1, signal=two_tones) as board:
        process = monitor(board, sound_card.env, "--duration", "4.5")
        summary = json.loads(process.communicate(timeout=120)[0])
    assert process.returncode == 0 and "underruns" in summary
    output, chest = (sound_card.when_heard(hz, least) for hz, least in ((250, 0.23), (500, 0.46)))
    assert len(output) and len(chest) and output.max() < chest.min()


def test_a_recording_is_whole_though_the_device_goes_away(sound_card, tmp_path):
    path = tmp_path / "take.wav"
    with FakeBoard({8000: lambda _: sound_card.unplug()}, speed=5, signal=two_tones) as board:
        process = monitor(board, sound_card.env, "--duration", "8", "--record", str(path))
        summary = json.loads(process.communicate(timeout=120)[0])
    assert (process.returncode, summary["dropped_samples"]) == (0, 0)
    recorded = open_recording(path, channels=["chest", "ambient", "output"]).read() * 32768
    assert np.array_equal(recorded, two_tones(0, 64_000, 3))


def test_without_the_library_it_says_what_to_install(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    assert main(["monitor", "--listen", "--port", "none"]) == 2
    assert "biohush[listen]" in capsys.readouterr().err
