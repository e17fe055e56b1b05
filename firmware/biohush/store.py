"""What a board keeps in its flash: the flashed configuration, and the settings saved since."""

import json
import sys
from array import array

from biohush import saved

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from biohush.settings import Settings
    from biohush.spec import Spec

CONFIG_FILE = "biohush.json"
CONFIG_FORMAT = 1
_DAMAGED = CONFIG_FILE + " is damaged: run biohush flash again"
_UNUSABLE = (ValueError, KeyError, TypeError, AttributeError, MemoryError)
_ARMED_NOTE = "note: the saved armed=yes is ignored, as only `flash` can ask for that: save again"
_LONG = 9  # a shorter list takes no more heap than an array
_MOST_CHARS = 200  # of a warning's details, so that it fits in a reply


def load_config() -> "dict[str, Any]":
    try:
        with open(CONFIG_FILE) as file:
            config: dict[str, Any] = json.load(file)
    except OSError:
        raise RuntimeError(CONFIG_FILE + " is missing: run biohush flash again")
    except ValueError:
        raise RuntimeError(_DAMAGED)
    if not isinstance(config, dict):
        raise RuntimeError(_DAMAGED)
    if config.get("format") != CONFIG_FORMAT:
        raise RuntimeError(CONFIG_FILE + " is from a later release: run biohush flash again")
    if not all(key in config for key in ("app", "settings", "tables")):
        raise RuntimeError(_DAMAGED)
    if sys.implementation.name == "micropython":  # CircuitPython's stages take lists
        _pack(config["tables"])
    return config


def _pack(tables: "Any") -> None:
    """Turn each long list of ints into an array, which is smaller, and which stages can share."""
    for key in tables if isinstance(tables, dict) else range(len(tables)):
        table = tables[key]
        if isinstance(table, (dict, list)):
            if len(table) >= _LONG and all(isinstance(item, int) for item in table):
                tables[key] = array("i", table)
            else:
                _pack(table)


def load_settings(
    spec: "Spec", flashed: "dict[str, str]", live: "dict[str, str] | None" = None
) -> "tuple[dict[str, str], str]":
    """The flashed settings overlaid with the saved ones and then `live`; and a warning, or "".

    If anything saved is unusable the rest still applies, but an app with a trigger starts
    disarmed. The warning is printed too, and what was saved is left on the board. Nothing saved
    ever arms a trigger. Earlier releases did save that, which draws a warning that begins "note:".
    """
    merged, faults, note = dict(flashed), [], ""
    try:
        for name, text in saved.read(spec.name).items():
            try:
                if spec.setting(name).live:
                    spec.setting(name).parse(text)
                    if _arms(name, text):
                        note = _ARMED_NOTE
                    else:
                        merged[name] = text
            except _UNUSABLE:
                faults.append("%s cannot be %r" % (name, text))
        saved.check(spec.name)
    except _UNUSABLE as error:
        faults.append(str(error))
    try:
        spec.parse(spec.stored(merged))
    except ValueError as error:
        merged = dict(flashed)
        faults.append(str(error))
    merged.update(live or {})
    if not faults:
        return merged, note
    warning = "ignoring the saved settings that are unusable (%s)" % "; ".join(faults)[:_MOST_CHARS]
    if any(setting.name == "armed" for setting in spec.settings):
        merged["armed"] = "no"
        warning += ". The trigger is disarmed: check the settings, then save"
    print("biohush:", warning)
    return merged, warning


def save_settings(spec: "Spec", values: "Settings") -> None:
    texts = {s.name: s.format(values[s.name]) for s in spec.settings if s.live}
    saved.write(spec.name, {name: text for name, text in texts.items() if not _arms(name, text)})


def _arms(name: str, text: str) -> bool:
    return name == "armed" and text != "no"
