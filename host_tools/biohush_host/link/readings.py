"""Which of the things that a board has said are still true."""

from __future__ import annotations

from biohush_host import apps
from biohush_host.apps.kinds import Shown
from biohush_host.job import APPS
from biohush_host.recordings.capture import RESET, Mark

_EVENTS = {name: shown for app in APPS for name, shown in apps.traits(app).events.items()}


def shown(event: str) -> Shown:
    return _EVENTS.get(event) or Shown(event.replace("_", " "))


class Readings:
    """The latest value of each event, for as long as it holds.

    A value ends when it has outlasted `Shown.lasts_s`, when another event contradicts it, as
    `Shown.unless` says, or when the board is reset. It never comes back.
    """

    def __init__(self) -> None:
        self._latest: dict[str, Mark] = {}

    def note(self, mark: Mark) -> None:
        if mark.name == RESET:
            self._latest = {}
        elif mark.is_event:
            latest = self._latest | {mark.name: mark}
            latest.pop(f"{mark.name}_failed", None)  # progress outdates a failure
            said = {(name, it.value) for name, it in latest.items()}
            # Replaced whole, since another thread may be reading.
            self._latest = {
                name: it
                for name, it in latest.items()
                if said.isdisjoint(shown(name).unless.items())
            }

    def at(self, time_s: float) -> dict[str, str]:
        return {
            name: mark.value
            for name, mark in self._latest.items()
            if time_s - mark.time_s <= shown(name).lasts_s
        }
