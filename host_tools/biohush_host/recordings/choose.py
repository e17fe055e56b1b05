"""Which of a file's channels to read."""

from __future__ import annotations

from collections.abc import Sequence

from biohush_host.recordings.source import Channel, Source

_MOST_LISTED = 16


def choose_channels(
    source: Source, asked: Sequence[str] | None, wanted: range | None = None
) -> list[int]:
    """Places in `source.channels`: those `asked` for by name or number, or else every signal.

    Numbers count the signals from 1, then the other channels, so that a time column does not
    shift them. `wanted` is how many channels the caller can take.
    """
    order = sorted(range(len(source.channels)), key=lambda at: not source.channels[at].signal)
    if asked:
        picked = [_find(source, order, word.strip()) for word in asked]
        if wanted and len(picked) not in wanted:
            raise source.error(
                f"--channels names {len(picked)} but the app takes {_spell(wanted)}: "
                f"pick from {_listing(source, order)}"
            )
        return picked

    signals = [place for place in order if source.channels[place].signal]
    if not order:
        raise source.error("it has no column of samples: record or export it again")
    if not signals:
        raise source.error(
            f"no channel looks like a signal: pick with --channels from {_listing(source, order)}"
        )
    if not wanted or len(signals) in wanted:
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
    if word.isdecimal() and len(word) < 6 and 1 <= int(word) <= len(order):
        return order[int(word) - 1]
    matches = [place for place in order if source.channels[place].name == word] or [
        place for place in order if word and _plain(word) in _spellings(source.channels[place])
    ]
    if len(matches) == 1:
        return matches[0]
    problem = f"several channels are called {word!r}" if matches else f"it has no channel {word!r}"
    raise source.error(
        f"{problem}: give --channels a name or number from {_listing(source, order)}"
    )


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
