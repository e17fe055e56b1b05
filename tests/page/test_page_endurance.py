"""The page at real speed for a minute, and at any speed for an hour, on plain HTTP."""

import base64
import random
import time

import numpy as np
import pytest

from biohush_host.views.page.server import PageServer
from support.browser import EAVESDROP, HEARD, expect, heard, press, until
from support.fake_board import FakeBoard
from support.page_board import RecordedBoard, on_the_air

TONES_HZ = 300, 500, 125  # chest, room and output

# Gives the player 20 ms of a tone at each of these times, in a context that waits for it.
RENDER = """async (arrivals) => {
    const context = new OfflineAudioContext(1, 61 * 48000, 48000);
    Object.defineProperty(context, "state", { value: "running" });
    window.AudioContext = function () { return context; };
    const player = new (await import("/sound/player.js")).Player(8000, 1);
    player.mix(0, 1);
    let sample = 0;
    const tone = () => Math.sin((2 * Math.PI * 125 * sample++) / 8000);
    const quantum = (time) => Math.ceil((time * 48000) / 128);
    for (const [at, pieces] of Map.groupBy(arrivals.filter((time) => time < 60.99), quantum)) {
        context.suspend((at * 128 + 0.5) / 48000).then(() => {
            for (const _ of pieces) player.push([Float32Array.from({ length: 160 }, tone)]);
            context.resume();
        });
    }
    heard.push((await context.startRendering()).getChannelData(0));
    return player.underruns;
}"""


def tones(start, count, _):
    return np.rint(
        16_000 * np.sin(2 * np.pi * np.outer(range(start, start + count), TONES_HZ) / 8000)
    )


class UnsteadyBoard(FakeBoard):
    """Its clock is off by `drift`, and each frame is up to `jitter_s` late, in bursts too."""

    def __init__(self, drift, jitter_s):
        super().__init__(signal=tones)
        self._period_s, self._jitter_s = 1 / 8000 / (1 + drift), jitter_s
        self._random, self._start_s, self._due_s = random.Random(0), None, 0

    def _wait_s(self):
        return max(0, self._due_s - time.monotonic()) if self.streaming else 0.01

    def _tick(self):
        if time.monotonic() >= self._due_s:
            self._start_s = self._start_s or time.monotonic()
            super()._tick()
            late = self._random.choice([0, 0, 0, 1, self._random.random()]) * self._jitter_s
            self._due_s = self._start_s + self.sample * self._period_s + late


def wait_for_sound(tab, seconds):
    for _ in range(seconds):
        start_s = tab.evaluate("tap.context.currentTime")
        tab.wait_for_timeout(900)
        until(tab, lambda at=start_s + 1: tab.evaluate("tap.context.currentTime") >= at)


def pitch_hz(sound, rate_hz):
    return np.abs(np.fft.rfft(sound)).argmax() * rate_hz / len(sound)


@pytest.mark.slow
def test_it_starts_quietly_and_switches_to_the_raw_chest_under_the_same_limit(visit):
    with on_the_air(board := UnsteadyBoard(0, 0).running()) as address:
        tab = visit(address, EAVESDROP)
        assert (
            tab.evaluate("[isSecureContext, 'audioWorklet' in AudioContext.prototype]")
            == [False] * 2
        )
        expect(tab.get_by_text("Use headphones")).to_be_visible()
        press(tab, "Listen")
        wait_for_sound(tab, 2)
        cleaned, rate_hz = heard(tab)
        board.now("change", "limit", "-20")
        tab.keyboard.press("Space")
        expect(tab.get_by_role("radio", name="Raw chest")).to_be_checked()
        wait_for_sound(tab, 3)
        raw = heard(tab)[0][-rate_hz:]
    assert [pitch_hz(it, rate_hz) for it in (cleaned, raw)] == pytest.approx([125, 300], rel=0.02)
    assert np.abs(cleaned).max() == pytest.approx(16_000 / 32768 / 8, rel=0.05)
    assert np.abs(raw).max() == pytest.approx(0.1 / 8, rel=0.1)


def is_unbroken(sound, rate_hz):
    """Any dropout lowers a cycle's peak, and any splice shows in the sine's own recurrence."""
    sound = sound / np.abs(sound).max()
    cycles = sound[: len(sound) // 400 * 400].reshape(-1, 400)
    splices = sound[2:] + sound[:-2] - 2 * np.cos(2 * np.pi * 125 / rate_hz) * sound[1:-1]
    # One sample left out would give 0.017.
    return np.abs(cycles).max(axis=1).min() > 0.98 and np.abs(splices).max() < 0.003


@pytest.mark.slow
@pytest.mark.parametrize("drift", [200e-6, -200e-6])
def test_a_minute_of_sound_has_no_gap(visit, drift):
    """At real speed, so a computer that is itself stalling for 0.1 s will fail it."""
    with on_the_air(UnsteadyBoard(drift, 0.1).running()) as address:
        tab = visit(address, EAVESDROP)
        press(tab, "Listen")
        wait_for_sound(tab, 63)
        sound, rate_hz = heard(tab)
    sound = sound[-61 * rate_hz :][: 60 * rate_hz]
    assert len(sound) == 60 * rate_hz and is_unbroken(sound, rate_hz)


@pytest.mark.parametrize(
    ("drift", "stall_s"),
    [(-5e-3, 0), *(pytest.param(*it, marks=pytest.mark.slow) for it in ((5e-3, 0), (0, 0.5)))],
)
@pytest.mark.slow
def test_the_player_follows_a_clock_that_would_outrun_any_reserve(visit, drift, stall_s):
    """In the browser's own time, which no other work on this computer can upset."""
    sent_s = np.arange(3100) * 0.02 / (1 + drift)
    late_s = 0.1 * np.random.default_rng(0).choice([0, 0, 0, 0.5, 1], len(sent_s))
    late_s[1500] += stall_s
    with PageServer() as server:
        tab = visit(server.address(), "window.heard = []")
        underruns = tab.evaluate(RENDER, np.maximum.accumulate(sent_s + late_s).tolist())
        sound = np.frombuffer(base64.b64decode(tab.evaluate(HEARD)[0]), "<f4").astype(float)
    assert underruns == bool(stall_s)
    assert is_unbroken(sound[48_000:], 48_000) != bool(stall_s)
    assert is_unbroken(sound[32 * 48_000 :], 48_000)


@pytest.mark.slow
def test_memory_is_flat_over_an_hour_of_frames(visit):
    with on_the_air(board := RecordedBoard("stethoscope", speed=60)) as address:
        tab = visit(address)
        press(tab, "Listen")
        inspector, used = tab.context.new_cdp_session(tab), []
        seen_s = "import('/live.js').then(({ board }) => board.timeline.seconds)"
        for minute in range(1, 61):
            until(tab, lambda at=60 * minute: tab.evaluate(seen_s) >= at)
            if minute % 10 == 0:
                inspector.send("HeapProfiler.collectGarbage")
                heap = inspector.send("Runtime.getHeapUsage")
                used.append(
                    heap["usedSize"] + heap["backingStorageSize"] + heap["embedderHeapUsedSize"]
                )
        assert board.sample >= 3600 * 8000
    print("MB in use every ten minutes:", [round(it / 1e6, 1) for it in used])
    assert max(used) - used[0] < 2e6  # the hour's frames come to 176 MB
