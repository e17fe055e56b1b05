"""A made-up heart in a made-up noisy room, as the two microphones would hear them."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from biohush.spec import Shape
from biohush_host.dsp.samples import Floats

Samples = NDArray[np.int64]

RATE_HZ = 8000
HEART_RMS = 1500.0  # in Q15 counts, as are all levels here
SENSOR_RMS = 20.0  # the RP2040's ADC noise is of this order
ADC_STEP = 16
PATH_TAPS = 40


def scene(seconds: float, seed: int, snr_db: float = -3.0) -> tuple[Samples, Samples]:
    """The chest and ambient channels, [n, 2], and the heart sound alone, [n]; Q15 at 8 kHz."""
    rng = np.random.default_rng(seed)
    count = round(seconds * RATE_HZ)
    clean, ambient = heart(count, rng), room(count, rng)
    leak = signal.lfilter(chestpiece(rng), 1, ambient)
    level = HEART_RMS * 10 ** (-snr_db / 20)
    return microphones(clean + with_rms(leak, level), with_rms(ambient, level), rng), adc(clean)


def example(shape: Shape) -> Samples:
    """For `biohush emulate`: a signal that can be repeated."""
    return scene(10, seed=1)[0][:, : len(shape.inputs)]


def workload(folder: Path) -> tuple[dict[str, str], Samples]:
    """Settings and input for `biohush bench`."""
    return {}, scene(1, seed=1)[0]


def heart(count: int, rng: np.random.Generator) -> Floats:
    """Two falling chirps a beat, a soft murmur between them, and the body's own rumble."""
    time_s = np.arange(count) / RATE_HZ
    sound = 0.03 * band_noise(count, 20, 150, rng)
    murmur = rng.uniform(0.02, 0.12) * band_noise(count, 120, 450, rng)
    period_s, first_hz, second_hz = rng.uniform((0.6, 45, 75), (1.0, 75, 120))
    beat_s = rng.uniform(0.03, 0.1)
    while beat_s < count / RATE_HZ:
        systole_s = 0.36 * period_s
        sound += rng.uniform(0.8, 1.1) * _chirp(time_s - beat_s, first_hz, 0.022)
        sound += rng.uniform(0.5, 0.8) * _chirp(time_s - beat_s - systole_s, second_hz, 0.015)
        sound += murmur * _bump(time_s - beat_s - systole_s / 2, systole_s / 5)
        beat_s += period_s * rng.uniform(0.95, 1.05)
    return with_rms(sound, HEART_RMS)


def room(count: int, rng: np.random.Generator) -> Floats:
    """Two people talking over a fan; RMS 1."""
    fan = band_noise(count, 40, 400, rng) + 0.3 * band_noise(count, 400, 3000, rng)
    return with_rms(0.5 * fan + voice(count, rng) + 0.7 * voice(count, rng), 1)


def voice(count: int, rng: np.random.Generator) -> Floats:
    """Syllables of a gliding buzz through two formants, with pauses; RMS 1."""
    syllable = RATE_HZ // 4
    pitch_hz = rng.uniform(100, 240)
    parts = []
    for index in range(count // syllable + 1):
        start, end = rng.uniform(0.8, 1.25, 2)
        cycles = np.cumsum(np.linspace(start, end, syllable)) * pitch_hz / RATE_HZ
        buzz = signal.sawtooth(2 * np.pi * cycles)
        formants_hz = rng.uniform((300, 900), (800, 2400))
        vowel = 0.3 * buzz + sum(_resonate(buzz, hz, 6) for hz in formants_hz)
        spoken = index == 0 or rng.random() < 0.75
        parts.append(spoken * rng.uniform(0.4, 1) * vowel * signal.windows.tukey(syllable))
    return with_rms(np.concatenate(parts)[:count], 1)


def chestpiece(rng: np.random.Generator) -> Floats:
    """The impulse response from room to chest microphone: a delay, an echo and two resonances."""
    arrival = signal.unit_impulse(PATH_TAPS, int(rng.integers(0, 6)))
    arrival += rng.uniform(-0.4, 0.4) * np.roll(arrival, rng.integers(3, 8))
    body = signal.sosfilt(
        signal.butter(2, rng.uniform(600, 1500), fs=RATE_HZ, output="sos"), arrival
    )
    low_hz, high_hz = rng.uniform((400, 1100), (700, 1900))
    return np.asarray(
        body + 0.6 * _resonate(arrival, low_hz, 1.5) + 0.4 * _resonate(arrival, high_hz, 4)
    )


def microphones(chest: Floats, ambient: Floats, rng: np.random.Generator) -> Samples:
    """Both channels as the ADC delivers them, noise and all."""
    pair = np.column_stack((chest, ambient))
    return adc(pair + rng.normal(0, SENSOR_RMS, pair.shape))


def adc(values: Floats) -> Samples:
    """Round to 12 bits and clip at the rails."""
    return np.clip(np.rint(values / ADC_STEP), -2048, 2047).astype(np.int64) * ADC_STEP


def with_rms(values: Floats, rms: float) -> Floats:
    return np.asarray(values * rms / np.sqrt(np.mean(values**2)))


def band_noise(count: int, low_hz: float, high_hz: float, rng: np.random.Generator) -> Floats:
    band = signal.butter(2, (low_hz, high_hz), "bandpass", fs=RATE_HZ, output="sos")
    return with_rms(signal.sosfilt(band, rng.normal(size=count)), 1)


def _resonate(values: Floats, centre_hz: float, quality: float) -> Floats:
    return np.asarray(signal.lfilter(*signal.iirpeak(centre_hz, quality, fs=RATE_HZ), values))


def _bump(time_s: Floats, width_s: float) -> Floats:
    return np.exp(-0.5 * (time_s / width_s) ** 2)


def _chirp(time_s: Floats, centre_hz: float, width_s: float) -> Floats:
    phase = centre_hz * time_s * (1 - 0.08 * time_s / width_s)
    return np.asarray(_bump(time_s, width_s) * np.sin(2 * np.pi * phase))
