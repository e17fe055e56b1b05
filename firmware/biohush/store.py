"""What a board keeps in its flash: the flashed configuration, and the settings saved since."""

import json

from biohush import saved

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from biohush.settings import Settings
    from biohush.spec import Spec

CONFIG_FILE = "biohush.json"
CONFIG_FORMAT = 1


def load_config() -> "dict[str, Any]":
    try:
        with open(CONFIG_FILE) as file:
            config: dict[str, Any] = json.load(file)
    except OSError:
        raise RuntimeError(CONFIG_FILE + " is missing: run biohush flash again")
    if config.get("format") != CONFIG_FORMAT:
        raise RuntimeError(CONFIG_FILE + " is from a later release: run biohush flash again")
    return config


def with_saved(spec: "Spec", flashed: "dict[str, str]") -> "dict[str, str]":
    """The flashed settings overlaid with the saved ones. Unusable ones are left on the board."""
    merged = dict(flashed)
    try:
        for name, text in saved.read(spec.name).items():
            if spec.setting(name).live:
                merged[name] = text
        spec.parse(merged)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        print("biohush: ignoring the saved settings:", error)
        return flashed
    return merged


def save_settings(spec: "Spec", values: "Settings") -> None:
    saved.write(spec.name, {s.name: s.format(values[s.name]) for s in spec.settings if s.live})
