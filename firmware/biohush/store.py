"""What a board keeps in its flash: the flashed configuration, and the settings saved since."""

import json
import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from biohush.settings import Settings
    from biohush.spec import Spec

CONFIG_FILE = "biohush.json"
CONFIG_FORMAT = 1
SAVED_FILE = "biohush-%s.json"  # one for each app
SAVED_FORMAT = 1


def _read(path: str, known_format: int) -> "dict[str, Any]":
    with open(path) as file:
        content = json.load(file)
    if not isinstance(content, dict) or content.get("format") != known_format:
        raise ValueError("%s is not in format %d" % (path, known_format))
    return content


def load_config() -> "dict[str, Any]":
    try:
        return _read(CONFIG_FILE, CONFIG_FORMAT)
    except OSError:
        raise RuntimeError(CONFIG_FILE + " is missing: run biohush flash again")


def with_saved(spec: "Spec", flashed: "dict[str, str]") -> "dict[str, str]":
    """The flashed settings overlaid with the saved ones. Unusable ones are left on the board."""
    merged = dict(flashed)
    try:
        for name, text in _read(SAVED_FILE % spec.name, SAVED_FORMAT)["settings"].items():
            if spec.setting(name).live:
                merged[name] = text
        spec.parse(merged)
    except OSError:
        return flashed
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        print("biohush: ignoring the saved settings:", error)
        return flashed
    return merged


def save_settings(spec: "Spec", values: "Settings") -> None:
    """Write a new file, then rename it over the old: a power cut leaves one or the other."""
    live = {s.name: s.format(values[s.name]) for s in spec.settings if s.live}
    path = SAVED_FILE % spec.name
    with open(path + ".new", "w") as file:
        json.dump({"format": SAVED_FORMAT, "settings": live}, file)
    os.rename(path + ".new", path)
