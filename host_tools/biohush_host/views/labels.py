"""How events and channels are named to a person, in every view alike. The apps supply the words."""

from __future__ import annotations

from biohush_host import apps
from biohush_host.apps.kinds import RATE as RATE
from biohush_host.job import APPS
from biohush_host.link.readings import shown as shown

_CHANNELS = {name: label for app in APPS for name, label in apps.traits(app).inputs.items()}


def channel(name: str) -> str:
    return _CHANNELS.get(name, name)
