"""An app's second look at the channels that a reader has given it."""

from __future__ import annotations

from collections.abc import Mapping

from biohush_host import apps
from biohush_host.recordings import Recording
from biohush_host.targets.runs.task import lone_channel


def reconsider(
    app: str, settings: Mapping[str, str], recording: Recording, chosen: bool
) -> tuple[list[str], str]:
    """The numbers of the channels to open instead, if any, and a note, if there is one.

    Channels that the user has `chosen`, or that a board recorded, are never changed.
    """
    stereo = apps.optional_part(app, "stereo")
    if not stereo or recording.capture or (chosen and len(recording.names) > 1):
        return [], ""
    named = zip(recording.names, recording.aliases, strict=True)
    numbers, note = stereo.by_name(settings, [(name, *aliases) for name, aliases in named])
    if not numbers and (lone := lone_channel(app, settings, recording)):
        numbers, note = [lone.channel], lone.note
    return [*map(str, numbers)], note
