"""An app as the page needs it: its spec and its words, as one static JSON file."""

from __future__ import annotations

import math
import string
from dataclasses import asdict
from typing import Any

from biohush.settings import Choice, Number, Setting
from biohush.spec import Spec
from biohush_host import apps
from biohush_host.apps.kinds import Control, Traits
from biohush_host.job import app_spec
from biohush_host.link import readings

QUIT = "q"
SAVE = "w"


def describe_app(app: str) -> dict[str, Any]:
    """firmware/page/link/app.js gives the type of the result."""
    spec, traits = app_spec(app), apps.traits(app)
    # What has a button on the board matters most, and is not folded away.
    main = {step[0] for step in spec.buttons.values() if step}
    cued = traits.calibration
    return {
        "title": traits.title or app,
        "headline": traits.headline,
        "audio": traits.audio,
        "paper": traits.paper,
        "inputs": dict(traits.inputs),
        "events": [describe_event(event.name) | vars(event) for event in spec.events],
        "settings": [
            _control(setting.name, traits) | _setting(setting) | {"main": setting.name in main}
            for setting in spec.settings
        ],
        "actions": [_control(action, traits) for action in spec.actions],
        "keys": letters(spec),
        "calibration": cued
        and {"movement": cued.movement, "repeats": cued.repeats, "advice": dict(cued.advice)},
    }


def describe_event(name: str) -> dict[str, Any]:
    shown = readings.shown(name)
    lasts_s = None if math.isinf(shown.lasts_s) else shown.lasts_s
    return asdict(shown) | {"name": name, "lasts_s": lasts_s, "is_state": shown.is_state}


def letters(spec: Spec) -> dict[str, str]:
    """The setting or action of each key. What has a button on the board gets the first pick."""
    live = [setting.name for setting in spec.settings if setting.live]
    on_buttons = [step[0] if step else button for button, step in spec.buttons.items()]
    names: dict[str, str] = {}
    for name in dict.fromkeys([*on_buttons, *spec.actions, *live]):
        choices = (it for it in name + string.ascii_lowercase if it.islower())
        names[next(it for it in choices if it not in (QUIT, SAVE, *names))] = name
    return names


def _control(name: str, traits: Traits) -> dict[str, Any]:
    control = traits.controls.get(name, Control())
    return asdict(control) | {"name": name, "label": control.label or name.replace("_", " ")}


def _setting(setting: Setting) -> dict[str, Any]:
    described: dict[str, Any] = {"help": setting.help, "live": setting.live, "unit": setting.unit}
    if isinstance(setting, Choice):
        described["options"] = [setting.format(option) for option in setting.options]
    elif isinstance(setting, Number):
        bounds = {it: getattr(setting, it) / 10**setting.digits for it in ("low", "high", "step")}
        described["range"] = bounds | {"digits": setting.digits}
    return described
