"""Simulated rooms for the stethoscope: reverberation, several sources, and a body that leaks.

`biohush_host.apps.stethoscope.synthetic.scene` is the best case for a canceller. Here the noise
reaches two microphones 3 cm apart from many directions, and the ambient microphone also hears the
body.
"""

from collections.abc import Sequence

import numpy as np
from scipy import signal

from biohush_host.apps.stethoscope.synthetic import (
    HEART_RMS,
    RATE_HZ,
    Floats,
    Samples,
    adc,
    band_noise,
    chestpiece,
    heart,
    microphones,
    room,
    with_rms,
)

SPACING_M = 0.03
SOUND_M_S = 343.0
REVERBERATION_S = 0.4  # the time in which an echo falls by 60 dB
ECHO_DIRECTIONS = 8

Spans = Sequence[tuple[float, float]]


def scene(
    seconds: float,
    seed: int,
    *,
    snr_db: float = -3.0,
    leak_db: float = -18.0,
    sources: int = 3,
    noisy_s: Spans | None = None,
    murmur: float = 0.0,
    breath: float = 0.0,
    ambient_gain_db: float = 0.0,
) -> tuple[Samples, Samples]:
    """The chest and ambient channels, [n, 2], and the body's sound alone, [n]; Q15 at 8 kHz.

    `leak_db` is the body's level at the ambient microphone, against its level at the chest's.
    The sources sound throughout, or only in the (start, end) spans of `noisy_s`; `snr_db` holds
    while they do. `murmur` and `breath` are those sounds' RMS, with the heart's as 1.
    """
    rng = np.random.default_rng(seed)
    count = round(seconds * RATE_HZ)
    sound = body(count, rng, murmur, breath)
    leak = with_rms(signal.lfilter(leak_path(rng), 1, sound), HEART_RMS * 10 ** (leak_db / 20))
    noise = _noise(count, rng, sources, [(0, seconds)] if noisy_s is None else noisy_s)
    noise *= HEART_RMS * 10 ** (-snr_db / 20)
    ambient = (noise[1] + leak) * 10 ** (ambient_gain_db / 20)
    return microphones(sound + noise[0], ambient, rng), adc(sound)


def body(count: int, rng: np.random.Generator, murmur: float, breath: float) -> Floats:
    """A heart, with a murmur that fills half of each beat and a breath every four seconds."""
    phase = 2 * np.pi * np.arange(count) / RATE_HZ
    swish = band_noise(count, 100, 600, rng) * np.maximum(np.sin(1.2 * phase), 0)
    air = band_noise(count, 150, 1000, rng) * np.sin(phase / 4) ** 2
    added = murmur * with_rms(swish, HEART_RMS) + breath * with_rms(air, HEART_RMS)
    return with_rms(heart(count, rng) + added, HEART_RMS)


def leak_path(rng: np.random.Generator) -> Floats:
    """The impulse response from the body to the ambient microphone: late, dull, of either sign."""
    arrival = rng.choice((-1, 1)) * signal.unit_impulse(32, int(rng.integers(0, 7)))
    return np.asarray(
        signal.lfilter(*signal.butter(2, rng.uniform(400, 1500), fs=RATE_HZ), arrival)
    )


def _noise(count: int, rng: np.random.Generator, sources: int, spans: Spans) -> Floats:
    """At the chest's microphone and the room's, [2, n]; RMS 1 if the sources never stop."""
    sounding = np.zeros(count)
    for start_s, end_s in spans:
        sounding[round(start_s * RATE_HZ) : round(end_s * RATE_HZ)] = 1
    steady, switched = np.zeros((2, 2, count))
    through = chestpiece(rng)
    for _ in range(sources):
        source, paths = room(count, rng), _room_paths(rng)
        paths[0] = signal.lfilter(through, 1, paths[0])
        steady += signal.oaconvolve(source[None], paths)[:, :count]
        switched += signal.oaconvolve((source * sounding)[None], paths)[:, :count]
    return np.asarray(switched / steady.std(axis=1, keepdims=True))


def _room_paths(rng: np.random.Generator) -> Floats:
    """Impulse responses from a source to both microphones, as a sum of plane waves.

    One is direct. The rest are echoes, together as strong: noise that decays exponentially.
    """
    length, start = round(REVERBERATION_S * RATE_HZ), 16
    echoes = rng.normal(size=(ECHO_DIRECTIONS, length)) * np.geomspace(1, 1e-3, length)
    echoes[:, : 3 * start] = 0
    waves = np.vstack((signal.unit_impulse(length, start), echoes / np.linalg.norm(echoes)))
    lags = rng.uniform(-1, 1, (len(waves), 1)) * SPACING_M / SOUND_M_S * RATE_HZ
    shifted = np.fft.rfft(waves) * np.exp(-2j * np.pi * lags * np.fft.rfftfreq(length))
    return np.stack((np.fft.irfft(shifted.sum(axis=0), length), waves.sum(axis=0)))
