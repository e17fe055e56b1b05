"""Recognising a two-channel file that holds only one microphone.

The stethoscope takes a file's second channel for the room. A phone or a stereo recorder puts the
chest there as well, or only there, and cancelling that would remove the heart.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from biohush_host.recordings import Feed, Recording

_RATE_HZ = 8000
_FRAME = 1024
_HZ = np.fft.rfftfreq(_FRAME, 1 / _RATE_HZ)
_OCTAVES = [(low_hz <= _HZ) & (2 * low_hz > _HZ) for low_hz in 2000 / 2 ** np.arange(1, 8)]
_DELAYS_S = np.linspace(-0.002, 0.002, 129)

# Shares of power.
_SILENT = 1e-3  # of the second channel's, in a first channel that has no sound
_FAINTEST_COPY = 0.3  # of the first channel's; the canceller takes a fainter copy for a leak
_LOUDEST_COPY = 4.0  # above this the second channel is the better recording
_AUDIBLE = 0.03  # of a channel's, in an octave that is worth comparing
_MISMATCH = 0.25  # of an octave's, that a copy may leave unexplained

Spectra = NDArray[np.complex128]


class LoneMicrophone(NamedTuple):
    """The channel to use, counted from 1, and why it is the only one."""

    channel: int
    reason: str


def lone_microphone(recording: Recording) -> LoneMicrophone | None:
    """The one microphone in a two-channel recording, or None if it may hold two."""
    spectra = _cross_spectra(recording)
    first, second = np.einsum("fii->i", spectra[np.any(_OCTAVES, axis=0)]).real
    if first < _SILENT * second:
        return LoneMicrophone(2, "only its second channel has sound")
    if second > _FAINTEST_COPY * first and _is_copy(spectra, first, second):
        channel = 2 if second > _LOUDEST_COPY * first else 1
        return LoneMicrophone(channel, "its two channels are the same sound")
    return None


def _cross_spectra(recording: Recording) -> Spectra:
    """Welch's estimate over the whole recording, shaped [frequency, channel, channel]."""
    total = np.zeros((len(_HZ), 2, 2), complex)
    waiting = np.zeros((0, 2))
    for chunk in Feed(recording, _RATE_HZ).chunks():
        waiting = np.vstack((waiting, chunk))
        whole = len(waiting) // _FRAME * _FRAME
        frames, waiting = waiting[:whole].reshape(-1, _FRAME, 2), waiting[whole:]
        centred = frames - frames.mean(axis=1, keepdims=True)
        bins = np.fft.rfft(centred * np.hanning(_FRAME)[:, None], axis=1)
        total += np.einsum("tfi,tfj->fij", bins, bins.conj())
    return total


def _is_copy(spectra: Spectra, first: float, second: float) -> bool:
    """Whether one gain and one delay turn the second channel into the first, in every octave.

    Two real microphones fail this even in loud noise: the chestpiece colours the noise, and the
    low octaves hold the heart.
    """
    powers = (np.einsum("fii->fi", spectra).real / (first, second)).sum(axis=1)
    turns = np.exp(2j * np.pi * np.outer(_DELAYS_S, _HZ))
    fits = (turns * spectra[:, 0, 1]).real / np.sqrt(first * second)
    totals = fits[:, np.any(_OCTAVES, axis=0)].sum(axis=1)
    best = abs(totals).argmax()
    unexplained = powers - 2 * np.sign(totals[best]) * fits[best]
    return all(
        unexplained[octave].sum() < _MISMATCH * powers[octave].sum() / 2
        for octave in _OCTAVES
        if powers[octave].sum() / 2 > _AUDIBLE
    )
