"""Recognising a file whose channels are not the chest's microphone and then the room's.

The stethoscope takes a file's second channel for the room. A phone or a stereo recorder puts the
chest there as well, or only there, and cancelling that would remove the heart. A laboratory's
file may have an ECG there.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from biohush_host.apps.kinds import LoneChannel
from biohush_host.dsp.samples import Samples

RATE_HZ = 8000
_FRAME = 1024
_HZ = np.fft.rfftfreq(_FRAME, 1 / RATE_HZ)
_OCTAVES = [(low_hz <= _HZ) & (2 * low_hz > _HZ) for low_hz in 2000 / 2 ** np.arange(1, 8)]
_DELAYS_S = np.linspace(-0.002, 0.002, 129)

# Shares of power.
_SILENT = 1e-3  # of the second channel's, in a first channel that has no sound
_FAINTEST_COPY = 0.3  # of the first channel's; the canceller takes a fainter copy for a leak
_LOUDEST_COPY = 4.0  # above this the second channel is the better recording
_AUDIBLE = 0.03  # of a channel's, in an octave that is worth comparing
_MISMATCH = 0.25  # of an octave's, that a copy may leave unexplained

_NO_SOUND = re.compile(
    r"(?<![a-z])(e[ck]g|e[emo]g|ppg|pleth|pulse|re?sp|breath|eda|gsr|spo2|a?bp|press|temp|[bs]cg"
    r"|lead|mlii)|^(i{1,3}|v[1-6]|av[rlf])$",
    re.IGNORECASE,
)
_SOUND = re.compile(r"pcg|phono|steth|sound|audio|mic(?!ro ?v)", re.IGNORECASE)
_ROOM = re.compile(r"room|ambient|noise|background|(?<![a-z])ref", re.IGNORECASE)
_UNNAMED = re.compile(r"ch\d+")

Spectra = NDArray[np.complex128]


def by_name(
    settings: Mapping[str, str], channels: Sequence[Sequence[str]]
) -> tuple[list[int], str]:
    """The channels to use instead, from 1, and a note. Each comes as its name, and any others."""
    if "microphones" in settings:
        return [], ""
    if len(channels) == 1:
        note = "with one channel nothing is cancelled: that takes a second, from the room"
        return [], "" if settings.get("cancel") == "off" else note
    no_sound, sound, room = (
        [any(map(pattern.search, names)) for names in channels]
        for pattern in (_NO_SOUND, _SOUND, _ROOM)
    )
    names = [name for name, *_ in channels]
    other = [no and not (yes or near) for no, yes, near in zip(no_sound, sound, room, strict=True)]
    if sum(other) == 1:
        kept = other.index(False)
        return [kept + 1], (
            f"{names[1 - kept]} is not a microphone, so {names[kept]} is taken alone and nothing "
            "is cancelled; --channels picks"
        )
    if room == [False, True] or all(map(_UNNAMED.fullmatch, names)):
        return [], ""
    swapped = room == [True, False]
    chest, ambient = reversed(names) if swapped else names
    note = f"took {chest} for the chest's microphone and {ambient} for the room's; --channels picks"
    return [2, 1] * swapped, note


def lone_channel(settings: Mapping[str, str], chunks: Iterable[Samples]) -> LoneChannel | None:
    """The one microphone in two channels at `RATE_HZ`, or None if they may hold two.

    `settings` are those that the user gave.
    """
    if "microphones" in settings:
        return None
    spectra = _cross_spectra(chunks)
    first, second = np.einsum("fii->i", spectra[np.any(_OCTAVES, axis=0)]).real
    if first < _SILENT * second:
        return _lone(2, "only its second channel has sound")
    if second > _FAINTEST_COPY * first and _is_copy(spectra, first, second):
        return _lone(
            2 if second > _LOUDEST_COPY * first else 1, "its two channels are the same sound"
        )
    return None


def _lone(channel: int, reason: str) -> LoneChannel:
    return LoneChannel(
        channel,
        f"{reason}, so channel {channel} is taken as one microphone and nothing is cancelled; "
        "--set microphones=2 overrules this",
    )


def _cross_spectra(chunks: Iterable[Samples]) -> Spectra:
    """Welch's estimate over the whole recording, shaped [frequency, channel, channel]."""
    total = np.zeros((len(_HZ), 2, 2), complex)
    waiting = np.zeros((0, 2))
    for chunk in chunks:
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
