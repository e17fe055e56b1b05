"""Which of a file's channels to read."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from biohush_host.recordings.columns.column import words
from biohush_host.recordings.source import COUNTER, MARKER, TIME, Channel, Source

_MOST_LISTED = 16
_MOST_SET_ASIDE = 3
_DECIBELS = re.compile(r"db|decibel", re.IGNORECASE)

Asked = Sequence[str | int] | str | int | None


def choose_channels(source: Source, asked: Asked, wanted: range | None = None) -> list[int]:
    """Places in `source.channels`: those `asked` for by name or number, or else every signal.

    Numbers count the signals from 1, then the other channels, so that a time column does not
    shift them. `wanted` is how many channels an app can take.
    """
    order = sorted(range(len(source.channels)), key=lambda at: not source.channels[at].signal)
    names = [] if asked is None else [str(it).strip() for it in np.ravel(np.array(asked, object))]
    picked = _as_asked(source, order, names, wanted) if names else _signals(source, order, wanted)
    is_waveform = wanted or (not names and len(picked) == 1)  # a level can be viewed, by name
    for channel in (source.channels[place] for place in picked if is_waveform):
        if _DECIBELS.match(channel.unit):
            raise source.error(
                f"{channel.name} is a level in dB, which has lost the waveform's sign: "
                "export it on the linear scale"
            )
    return picked


def _as_asked(
    source: Source, order: list[int], names: list[str], wanted: range | None
) -> list[int]:
    picked = [_find(source, order, name) for name in names]
    if wanted and len(picked) not in wanted:
        raise source.error(
            f"--channels names {len(picked)} but the app takes {_spell(wanted)}: "
            f"pick from {_listing(source, order)}"
        )
    for name, place in zip(names, picked, strict=True) if wanted else ():
        channel = source.channels[place]
        if channel.taken_for in (TIME, COUNTER) and name.isdecimal():
            raise source.error(
                f"channel {name} is {channel.taken_for}, since numbers count the signals first: "
                f"pick with --channels from {_listing(source, order)}"
            )
        if channel.taken_for in (TIME, COUNTER):
            source.notes.append(f"{channel.name} looks like {channel.taken_for}, and not a signal")
    return picked


def _signals(source: Source, order: list[int], wanted: range | None) -> list[int]:
    signals = [place for place in order if source.channels[place].signal]
    if not order:
        raise source.error("it has no column of samples: record or export it again")
    if not signals:
        raise source.error(
            f"no channel looks like a signal: pick with --channels from {_listing(source, order)}"
        )
    if not wanted or len(signals) in wanted:
        aside = [it for it in source.channels if it.taken_for in (MARKER, COUNTER)]
        if wanted and aside and not source.verbatim:
            listed = ", ".join(f"{it.name} for {it.taken_for}" for it in aside[:_MOST_SET_ASIDE])
            more = ", and so on" * (len(aside) > _MOST_SET_ASIDE)
            source.notes.append(
                f"read {_listing(source, signals)}, and took {listed}{more}; --channels picks"
            )
        return signals
    if len(signals) < wanted.start:
        raise source.error(
            f"it has {len(signals)} signal(s) but the app needs {_spell(wanted)}: use another "
            f"file, or pick with --channels from {_listing(source, order)}"
        )
    if source.first_is_main and 1 in wanted:
        source.notes.append(f"took the first of {_listing(source, signals)}; --channels picks")
        return signals[:1]
    raise source.error(
        f"it has {len(signals)} possible channels but the app takes {_spell(wanted)}: "
        f"pick with --channels from {_listing(source, signals)}"
        + ("; it also needs --rate HZ" if source.lacks_rate else "")
    )


def _find(source: Source, order: list[int], word: str) -> int:
    channels = source.channels
    if word.isdecimal() and len(word) < 6 and 1 <= int(word) <= len(order):
        place = order[int(word) - 1]
        others = (it for it in channels if it.signal and it is not channels[place])
        if any(word in (it.name, str(it.column)) for it in others):
            source.notes.append(
                f"numbers count the signals from 1, so channel {word} is {channels[place].name!r}"
            )
        return place
    matches = [place for place in order if channels[place].name == word] or [
        place for place in order if word and _plain(word) in _spellings(channels[place])
    ]
    if not matches and (matches := _in_part(source, order, word)) and len(matches) == 1:
        source.notes.append(f"took {word!r} to mean {channels[matches[0]].name!r}")
    if len(matches) == 1:
        return matches[0]
    problem = f"several channels are called {word!r}" if matches else f"it has no channel {word!r}"
    raise source.error(
        f"{problem}: give --channels a name or number from {_listing(source, order)}"
    )


def _in_part(source: Source, order: list[int], word: str) -> list[int]:
    """Signals with these words in their name: `ECG` is in `ECG100C`, but `II` is not in `III`."""
    if not any(map(str.isalpha, word)):
        return []
    follower = r"\w" if word[-1].isdigit() else r"[^\W\d]"
    part = re.compile(rf"\b{re.escape(words(word))}(?!{follower})")
    signals = (place for place in order if source.channels[place].signal)
    return [place for place in signals if part.search(words(source.channels[place].name))]


def _spellings(channel: Channel) -> set[str]:
    return {_plain(name) for name in (channel.name, *channel.aliases, channel.name + channel.unit)}


def _plain(name: str) -> str:
    """A name without its case and punctuation: EDF pads `Cz` to `Cz..`."""
    return "".join(filter(str.isalnum, name.casefold())) or name


def _listing(source: Source, places: list[int]) -> str:
    entries = [f"{number}={source.channels[at].name}" for number, at in enumerate(places, 1)]
    if len(entries) > _MOST_LISTED:
        entries[_MOST_LISTED - 1 : -1] = ["..."]
    return ", ".join(entries)


def _spell(wanted: range) -> str:
    return str(wanted.start) if len(wanted) == 1 else f"{wanted.start} to {wanted[-1]}"
