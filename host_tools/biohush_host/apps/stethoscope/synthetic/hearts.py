"""Made-up hearts whose sounds have known times, and what a chestpiece hears with no heart.

Signals are floats at 8 kHz with an RMS of 1, unless a function says otherwise.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import signal

from biohush.apps.stethoscope.spec import RATE_HZ
from biohush_host.dsp.samples import Floats

Rng = np.random.Generator

RHYTHMS = ("regular", "breathing", "premature", "fibrillation")

# Systole against the heart's period, in seconds: it shortens far less than diastole does.
_PERIODS_S, _SYSTOLES_S = (0.3, 0.5, 0.8, 1.2, 1.7), (0.145, 0.22, 0.29, 0.35, 0.40)


class Heart(NamedTuple):
    """A heart's sound, and the middles of its first and second sounds in seconds."""

    sound: Floats
    s1_s: Floats
    s2_s: Floats


def heart(
    seconds: float, rate_bpm: float, seed: int, rhythm: str = "regular", murmur: str = "none"
) -> Heart:
    """Two short tones a beat, over the body's rumble. A murmur is half as loud as S1 or more.

    `murmur` is "none", "ejection", "holosystolic" or "diastolic".
    """
    rng = np.random.default_rng(seed)
    count = round(seconds * RATE_HZ)
    s1_s = _beat_times(seconds, 60 / rate_bpm, rhythm, rng)
    before_s = np.diff(s1_s, prepend=s1_s[0] - 60 / rate_bpm)
    systoles_s = np.interp(0.7 * 60 / rate_bpm + 0.3 * before_s, _PERIODS_S, _SYSTOLES_S)
    s2_s = s1_s + systoles_s * rng.uniform(0.92, 1.08) + rng.normal(0, 0.004, len(s1_s))

    sound = rng.uniform(0.01, 0.06) * _noise(count, 15, 120, rng)
    first_hz = rng.uniform(40, 75)
    second_hz, second_level = first_hz * rng.uniform(1.15, 1.7), 2 ** rng.uniform(-1.5, 0.7)
    for first, second in zip(s1_s, s2_s, strict=True):
        _add_tone(sound, first, first_hz, 0.022, rng.uniform(0.75, 1.2))
        _add_tone(sound, second, second_hz, 0.015, second_level * rng.uniform(0.75, 1.2))
    if murmur != "none":
        turbulence = rng.uniform(0.15, 0.35) * _noise(count, rng.uniform(90, 160), 450, rng)
        sound += turbulence * _murmur_envelope(count, s1_s, s2_s, murmur)
    return Heart(_unit(sound), s1_s, s2_s)


def speech(seconds: float, rng: Rng) -> Floats:
    """Phrases of uneven syllables, muffled as they are through a chest or a chestpiece."""
    count = round(seconds * RATE_HZ)
    sound, start = np.zeros(count + 3 * RATE_HZ), 0
    while start < count:
        pitch_hz, corner_hz = rng.uniform((85, 250), (240, 1500))
        muffle = signal.butter(2, corner_hz, fs=RATE_HZ)
        for _ in range(rng.integers(2, 14)):
            length = round(rng.uniform(0.08, 0.35) * RATE_HZ)
            first, last = rng.uniform(0.85, 1.2, 2)
            glide = np.linspace(first, last, length) * pitch_hz / RATE_HZ
            buzz = signal.sawtooth(2 * np.pi * np.cumsum(glide))
            formant = signal.lfilter(*signal.iirpeak(rng.uniform(300, 800), 5, fs=RATE_HZ), buzz)
            vowel = signal.lfilter(*muffle, 0.4 * buzz + formant) * signal.windows.tukey(length)
            sound[start : start + length] += rng.uniform(0.3, 1) * vowel
            start += length + round(rng.exponential(0.04) * RATE_HZ)
            if start >= count:
                break
        start += round(rng.uniform(0.1, 0.9) * RATE_HZ)
    return _unit(sound[:count])


def rubbing(seconds: float, rng: Rng) -> Floats:
    """Spells of rough strokes to and fro, each spell at its own pace and pitch."""
    count = round(seconds * RATE_HZ)
    strokes: list[Floats] = []
    while sum(map(len, strokes)) < count:
        pace_s, low_hz, high_hz = rng.uniform((0.2, 20, 200), (0.9, 80, 1500))
        for _ in range(rng.integers(3, 20)):
            length = round(pace_s * rng.uniform(0.75, 1.25) * RATE_HZ)
            grain = np.interp(np.arange(length), np.arange(0, length, 200), _grains(length, rng))
            stroke = _noise(length, low_hz, high_hz, rng) * grain * np.hanning(length)
            strokes.append(rng.uniform(0.4, 1) * stroke)
        strokes.append(np.zeros(round(rng.exponential(0.5) * RATE_HZ)))
    return _unit(np.concatenate(strokes)[:count])


def handling(seconds: float, rng: Rng) -> Floats:
    """Knocks at random times, about two a second, each much like a heart sound."""
    sound = 0.01 * _noise(round(seconds * RATE_HZ), 15, 120, rng)
    for time_s in rng.uniform(0, seconds, round(2 * seconds)):
        hz, width_s = rng.uniform((30, 0.008), (200, 0.04))
        _add_tone(sound, time_s, hz, width_s, rng.lognormal(-1, 0.8))
    return _unit(sound)


def air(seconds: float, rng: Rng) -> Floats:
    """A chestpiece lying in a room: ventilation, gusts and mains hum."""
    count = round(seconds * RATE_HZ)
    gusts = np.interp(np.arange(count), np.arange(0, count, 200), _grains(count, rng, 20))
    hum = np.sin(2 * np.pi * rng.choice((50, 60)) * np.arange(count) / RATE_HZ)
    return _unit(_noise(count, 10, 80, rng) * gusts + 0.3 * (_noise(count, 80, 2000, rng) + hum))


def hiss(seconds: float, rng: Rng) -> Floats:
    """White noise: all that a microphone gives in silence."""
    return rng.normal(size=round(seconds * RATE_HZ))


NO_HEART: dict[str, Callable[[float, Rng], Floats]] = {
    noise.__name__: noise for noise in (speech, rubbing, handling, air, hiss)
}


def _beat_times(seconds: float, period_s: float, rhythm: str, rng: Rng) -> Floats:
    count = round(2 * seconds / period_s) + 2
    periods = rng.normal(1, 0.015, count)
    if rhythm == "breathing":  # sinus arrhythmia, at 14 breaths a minute
        periods += 0.15 * np.sin(2 * np.pi * np.arange(count) * period_s / 4.3)
    elif rhythm == "premature":  # every fifth beat is early, and a pause makes up for it
        periods[3::5] -= 0.3
        periods[4::5] += 0.3
    elif rhythm == "fibrillation":
        periods = np.clip(rng.lognormal(-0.02, 0.2, count), 0.65, 1.6)
    elif rhythm != "regular":
        raise ValueError(f"the rhythm must be one of {', '.join(RHYTHMS)}")
    times_s = np.cumsum(periods * period_s) - rng.uniform(0, 0.5) * period_s
    return times_s[times_s < seconds]


def _murmur_envelope(count: int, s1_s: Floats, s2_s: Floats, murmur: str) -> Floats:
    """Each shape is a level against time, which is 0 at S1 and 1 at S2."""
    times, levels = {
        "ejection": ((0.1, 0.5, 0.9), (0, 1.4, 0)),
        "holosystolic": ((0, 0.1, 0.9, 1), (0, 1, 1, 0)),
        "diastolic": ((1, 1.1, 1.9), (0, 1, 0)),
    }[murmur]
    time_s, envelope = np.arange(count) / RATE_HZ, np.zeros(count)
    for first, second in zip(s1_s, s2_s, strict=True):
        near = slice(max(round(first * RATE_HZ), 0), round((first + 1) * RATE_HZ))
        envelope[near] += np.interp((time_s[near] - first) / (second - first), times, levels)
    return envelope


def _add_tone(sound: Floats, middle_s: float, hz: float, width_s: float, level: float) -> None:
    """Add a falling tone under a Gaussian envelope."""
    first, last = (round((middle_s + side * width_s) * RATE_HZ) for side in (-4, 4))
    at = np.arange(max(first, 0), min(last, len(sound)))
    widths = (at / RATE_HZ - middle_s) / width_s
    cycles = hz * width_s * widths * (1 - 0.06 * widths)
    sound[at] += level * np.exp(-0.5 * widths**2) * np.sin(2 * np.pi * cycles)


def _grains(count: int, rng: Rng, smoothing: int = 1) -> Floats:
    """A random level for every 200 samples."""
    steps = rng.normal(size=-(-count // 200) + smoothing - 1)
    return np.exp(0.5 * np.convolve(steps, np.ones(smoothing), "valid") / np.sqrt(smoothing))


def _noise(count: int, low_hz: float, high_hz: float, rng: Rng) -> Floats:
    band = signal.butter(2, (low_hz, high_hz), "bandpass", fs=RATE_HZ)
    return _unit(signal.lfilter(*band, rng.normal(size=count)))


def _unit(values: Floats) -> Floats:
    return np.asarray(values / np.sqrt(np.mean(values**2)))
