"""Measuring the way from the output pin, through its filter, back to an input.

The board plays two periodic signals, and records one whole period of each once it has settled.
Every component then falls on a bin of the FFT, so no window is needed. A tone gives the gain, the
distortion and the noise; a sum of tones gives the frequency response and the delay.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from biohush_host.apps.checks import Check, Expected, failure, verdict
from biohush_host.dsp.samples import Floats
from biohush_host.job import Samples
from biohush_host.measure.doctor.inputs import CODE, FULL_SCALE
from biohush_host.measure.doctor.stopped import Probe

_PEAK = 0.4  # of full scale, which an ESP32's narrower ADC can still take
_HARMONICS = range(2, 10)
_TOP = 0.45  # of the sample rate: the highest tone
_JUDGED_TOP = 0.25  # above this, the output's images alias onto the tones
_UNWIRED_DB = -30
_GAIN_DB = {"rp2": (-2, 2), "esp32": (-2, 5)}  # an ESP32's ADC spans about 2.3 V, not 3.3
_MOST_RESPONSE_DB = 3
_MOST_NOISE_CODES = 8
_MOST_DISTORTION = 0.03
_HOLD_DELAY = 1  # samples: half for holding the output, and half for averaging the input
_DELAY_SLACK = 1.5
_FILTER_REMEDY = "Compare the output filter's parts with docs/circuits.md"


@dataclass(frozen=True)
class Loopback:
    """The measured response of the loop from output to input.

    `spectrum` is the tone's record, as amplitudes. `response` is complex, from bin 1 up.
    """

    rate_hz: int
    port_delay: int
    input: int
    tone_bin: int
    spectrum: Floats
    response: np.ndarray
    corner_hz: float
    disturbed: bool

    @property
    def frequencies_hz(self) -> Floats:
        return np.linspace(0, self.rate_hz / 2, len(self.spectrum))

    @property
    def response_hz(self) -> Floats:
        return self.frequencies_hz[1 : len(self.response) + 1]

    @property
    def response_db(self) -> Floats:
        return decibels(self.response)

    @property
    def designed_db(self) -> Floats:
        """A first-order low-pass at the filter's corner, and the hold of each output sample."""
        filtered = 1 / (1 + 1j * self.response_hz / self.corner_hz)
        return decibels(filtered * np.sinc(self.response_hz / self.rate_hz))

    @property
    def gain_db(self) -> float:
        return float(decibels(self.spectrum[self.tone_bin] / _PEAK))

    @property
    def distortion(self) -> float:
        harmonics = self.spectrum[self.tone_bin * np.array(_HARMONICS)]
        return float(np.linalg.norm(harmonics) / self.spectrum[self.tone_bin])

    @property
    def noise(self) -> float:
        """The RMS of all but the offset, the tone and its harmonics."""
        rest = np.delete(self.spectrum, self.tone_bin * np.array([0, 1, *_HARMONICS]))
        return float(np.linalg.norm(rest) / np.sqrt(2))

    @property
    def delay(self) -> float:
        """The group delay in samples, over the lowest quarter of the tones."""
        low = self.response[: len(self.response) // 4]
        period = 2 * (len(self.spectrum) - 1)
        turn = np.sum(low[1:] * low[:-1].conj()) * np.exp(2j * np.pi * self.port_delay / period)
        return float(self.port_delay - np.angle(turn) * period / (2 * np.pi))


def decibels(amplitudes: np.ndarray) -> Floats:
    return np.asarray(20 * np.log10(np.maximum(np.abs(amplitudes), 1e-7)))


def measure(probe: Probe, expected: Expected) -> Loopback:
    period, tone_bin = (512, 17) if expected.audio else (256, 7)  # a prime meets the most codes
    phases = 2 * np.pi * np.arange(period) / period
    bins = np.arange(1, int(_TOP * period))
    # Schroeder's phases (1970) keep the peak of the sum low.
    tones = np.cos(np.outer(phases, bins) + np.pi * bins**2 / len(bins)).sum(axis=1)
    kept = period // probe.block
    settling = -(-(probe.delay + period // 4) // probe.block)

    def spectra(wave: Floats) -> tuple[np.ndarray, np.ndarray, bool]:
        played: Samples = np.rint(wave * _PEAK / np.abs(wave).max() / CODE).astype(np.int64) * 16
        capture = probe.play(played, settling + kept, kept)
        heard = np.roll(capture.inputs, settling * probe.block, axis=0)
        scale = 2 / period / FULL_SCALE
        return np.fft.rfft(played) * scale, np.fft.rfft(heard.T) * scale, capture.disturbed

    _, tone, tone_disturbed = spectra(np.sin(tone_bin * phases))
    sent, received, disturbed = spectra(tones)
    wired = int(np.argmax(np.abs(tone[:, tone_bin])))
    return Loopback(
        probe.rate_hz,
        probe.delay,
        wired,
        tone_bin,
        np.abs(tone[wired]),
        received[wired, bins] / sent[bins],
        expected.output_corner_hz,
        disturbed or tone_disturbed,
    )


def checks(loop: Loopback, port: str) -> list[Check]:
    """`port` is the name of the firmware's port."""
    tone = f"{loop.gain_db:+.1f} dB at {loop.frequencies_hz[loop.tone_bin]:.0f} Hz"
    # Whatever else drives an input may be strong at the tone's frequency, but is never a pure tone.
    if loop.gain_db < _UNWIRED_DB or loop.noise > loop.spectrum[loop.tone_bin]:
        remedy = "Wire the output filter's loopback point to an input pin, in place of its sensor"
        return [failure("loopback gain", "the tone reaches no input", remedy)]
    judged = loop.response_hz <= _JUDGED_TOP * loop.rate_hz
    at_tone = loop.tone_bin - 1
    errors_db = (loop.response_db - loop.designed_db)[judged]
    errors_db -= loop.gain_db - loop.designed_db[at_tone]
    worst = int(np.argmax(np.abs(errors_db)))
    designed = loop.port_delay + _HOLD_DELAY + loop.rate_hz / (2 * np.pi * loop.corner_hz)
    ms, (least_db, most_db) = 1000 / loop.rate_hz, _GAIN_DB[port]
    return [
        verdict(
            "loopback gain",
            f"{tone}, into input {loop.input + 1}",
            least_db <= loop.gain_db <= most_db,
            "It should be near 0 dB. Take everything else off the loopback point and the pin",
        ),
        verdict(
            "loopback response",
            f"up to {loop.response_hz[judged][-1]:.0f} Hz it is furthest from the design at "
            f"{loop.response_hz[worst]:.0f} Hz, by {errors_db[worst]:+.1f} dB",
            abs(errors_db[worst]) <= _MOST_RESPONSE_DB,
            _FILTER_REMEDY,
        ),
        verdict(
            "loopback noise",
            f"{loop.noise / CODE:.1f} ADC codes RMS" + ", with blocks late" * loop.disturbed,
            loop.noise <= _MOST_NOISE_CODES * CODE,
            f"Shorten the wires, and return the filter's ground to AGND. {_FILTER_REMEDY}",
        ),
        verdict(
            "loopback distortion",
            f"{loop.distortion:.2%} in harmonics 2 to {_HARMONICS[-1]}",
            loop.distortion <= _MOST_DISTORTION,
            "Take the wire from the loopback point, not from the bare pin or the far side of C11",
        ),
        verdict(
            "loopback delay",
            f"{loop.delay * ms:.2f} ms, against {designed * ms:.2f} by design",
            abs(loop.delay - designed) <= _DELAY_SLACK,
            _FILTER_REMEDY,
        ),
    ]
