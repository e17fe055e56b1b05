"""An app as the page needs it: its spec and its words, as one static JSON file."""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import Any

from biohush.settings import Choice, Number, Setting
from biohush_host import apps
from biohush_host.apps.kinds import Control, Traits
from biohush_host.job import app_spec
from biohush_host.monitor.keys import KeyMap
from biohush_host.views import labels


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
        "keys": KeyMap(spec).names,
        "calibration": cued
        and {"movement": cued.movement, "repeats": cued.repeats, "advice": dict(cued.advice)},
    }


def describe_event(name: str) -> dict[str, Any]:
    shown = labels.shown(name)
    lasts_s = None if math.isinf(shown.lasts_s) else shown.lasts_s
    return asdict(shown) | {"name": name, "lasts_s": lasts_s, "is_state": shown.is_state}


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
