"""The recordings that `biohush speech train` was given, and whose they are."""

from __future__ import annotations

import argparse
import re
from collections import defaultdict
from pathlib import Path

from biohush.apps.speech.spec import MAX_CHANNELS
from biohush_host.apps.speech.documents import check_labels
from biohush_host.cli.cues import open_signals
from biohush_host.cli.inputs import open_input
from biohush_host.errors import InputError
from biohush_host.trainer.session import Session
from biohush_host.trainer.takes import Source

_CHANNELS = range(1, MAX_CHANNELS + 1)
_SEPARATORS = "-_. /\\"


def open_sources(args: argparse.Namespace) -> tuple[list[Source], list[str]]:
    """The sources in the order given, which is taken as their order in time, and their labels."""
    if args.people and len(args.people) != len(args.sources):
        raise InputError(f"--people needs {len(args.sources)} names: one for each recording")
    sources = [_open(args, word) for word in args.sources]
    paths = [source.recording.path.resolve() for source in sources]
    if twice := next((path for path in paths if paths.count(path) > 1), None):
        raise InputError(f"{twice} is given twice, and would be tested on itself: leave one out")
    files = [source for source in sources if not source.session]
    guesses = guess_people([(source.label, source.recording.path) for source in files])
    for source, person in zip(files, guesses, strict=True):
        source.person = person
    for source, person in zip(sources, args.people or (), strict=False):
        source.person = person
    named = (source.session.labels if source.session else [source.label] for source in sources)
    labels = list(dict.fromkeys(label for some in named for label in some))
    try:
        check_labels(labels)
    except ValueError as error:
        raise InputError(f"{error}: give one LABEL=FILE for each") from None
    return sources, labels


def guess_people(files: list[tuple[str, Path]]) -> list[str]:
    """What is left of each path without its label: ann-yes.csv and ann-no.csv are both ann's.

    Unless that gives several people who each have several labels, all are one nameless person's.
    """
    names = [re.sub(re.escape(label), "", path.stem, flags=re.I) for label, path in files]
    names = [name.strip(_SEPARATORS) for name in names]
    if len(set(names)) == 1:
        names = [path.parent.name for _, path in files]
    labels = defaultdict(set)
    for name, (label, _) in zip(names, files, strict=True):
        labels[name].add(label)
    plausible = len(labels) > 1 and all(len(found) > 1 for found in labels.values())
    return names if plausible else [""] * len(files)


def _open(args: argparse.Namespace, word: str) -> Source:
    if Path(word).is_dir():
        session = Session.load(Path(word))
        return Source(open_input(args, session.signal, _CHANNELS), session.person, session=session)
    label, equals, path = word.partition("=")
    if not equals or not path:
        raise InputError(
            f"{word!r} is neither LABEL=FILE nor a folder from `biohush speech record`"
        )
    if not args.cue:
        return Source(open_input(args, path, _CHANNELS), "", label)
    cue = open_input(args, path, channels=[args.cue])
    return Source(open_signals(args, Path(path), _CHANNELS), "", label, cue)
