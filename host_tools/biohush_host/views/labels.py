"""How events and channels are named to a person, in every view alike. The apps supply the words."""

from __future__ import annotations

from biohush_host import apps
from biohush_host.apps.kinds import RATE as RATE
from biohush_host.apps.kinds import Shown
from biohush_host.job import APPS

_EVENTS = {name: shown for app in APPS for name, shown in apps.traits(app).events.items()}
_CHANNELS = {name: label for app in APPS for name, label in apps.traits(app).inputs.items()}


def shown(event: str) -> Shown:
    return _EVENTS.get(event) or Shown(event.replace("_", " "))


def channel(name: str) -> str:
    return _CHANNELS.get(name, name)
