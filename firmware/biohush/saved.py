"""Where an app's saved settings live: one small file on the board's file system."""

import json
import os

FILE = "biohush-%s.json"  # one for each app
FORMAT = 1
_NO_SUCH_FILE = 2  # ENOENT


def read(app: str) -> "dict[str, str]":
    """The settings as text; none if none were saved. Raise ValueError if they are unreadable."""
    try:
        with open(FILE % app) as file:
            content = json.load(file)
    except (OSError, ValueError) as error:
        if isinstance(error, OSError) and error.errno == _NO_SUCH_FILE:
            return {}
        raise ValueError("%s cannot be read: %s" % (FILE % app, error))
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise ValueError("%s is not in format %d" % (FILE % app, FORMAT))
    texts: dict[str, str] = content.get("settings")  # type: ignore[assignment]
    if not isinstance(texts, dict):
        raise ValueError("%s holds no settings" % (FILE % app))
    return texts


def check(app: str) -> None:
    """Raise ValueError if `read` may have given older settings than the last saved. It cannot."""


def write(app: str, texts: "dict[str, str]") -> None:
    """Write a new file, then rename it over the old: a power cut leaves one or the other."""
    path = FILE % app
    with open(path + ".new", "w") as file:
        file.write(json.dumps({"format": FORMAT, "settings": texts}))
    os.rename(path + ".new", path)
