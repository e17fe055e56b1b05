"""The live page as a board serves it: a short loader, and one script that holds all the rest."""

from __future__ import annotations

import base64
import hashlib
import json
import posixpath
import re
from urllib.parse import quote

from biohush_host.toolchain import sources
from biohush_host.toolchain.description import describe_app

LOADER_FILE = "biohush-page.http"
SCRIPT_FILE = "biohush-page.js"

_LOADER_PAGE = (
    '<!doctype html><html lang=en><meta name=viewport content="width=device-width">'
    "<title>biohush</title><body>Loading&hellip;<script>%s</script>"
)
_POLICY = "default-src '%s' '%s' blob:; connect-src ws:; img-src data:; frame-ancestors 'none'"
_ADD_TO_HEAD = """const modules = {};
for (const [tag, fields] of Object.entries(%s))
document.head.append(Object.assign(document.createElement(tag), fields));
"""
_IMPORT = re.compile(r'^import (\{[^}]*\}) from "(.+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:async )?(?:class|const|function\*?) (\w+))", re.MULTILINE)
_COMMENT = re.compile(r"^ *(/\*(?:[^*]|\*(?!/))*\*/|//.*)\n", re.MULTILINE)  # on lines of its own


def board_files(app: str) -> dict[str, bytes]:
    """The loader's file is a whole HTTP response, so the board has nothing to add."""
    icon = "data:image/svg+xml," + quote(text_of("icon.svg"), safe=" /=:")
    style = text_of("style.css").replace("icon.svg", icon)
    given = {
        "style": {"textContent": style},
        "link": {"rel": "icon", "href": icon},
        "template": {"id": f"apps/{app}.json", "textContent": json.dumps(describe_app(app))},
    }
    script = _ADD_TO_HEAD % json.dumps(given) + "".join(_modules("live.js", {}).values())
    return {LOADER_FILE: _response(text_of("loader.js"), style), SCRIPT_FILE: script.encode()}


def _response(loader: str, style: str) -> bytes:
    body = _LOADER_PAGE % loader
    policy = _POLICY % (_digest(loader), _digest(style))
    return (
        f"HTTP/1.1 200 OK\r\nContent-Type: text/html\r\nContent-Length: {len(body)}\r\n"
        f"Connection: close\r\nContent-Security-Policy: {policy}\r\n\r\n{body}"
    ).encode("ascii")


def _modules(path: str, blocks: dict[str, str]) -> dict[str, str]:
    """Add a module to `blocks`, after all that it imports. Each keeps its own scope."""

    def imported(statement: re.Match[str]) -> str:
        source = posixpath.normpath(posixpath.join(posixpath.dirname(path), statement[2]))
        _modules(source, blocks)
        return f'const {statement[1]} = modules["{source}"];'

    if path not in blocks:
        text = _IMPORT.sub(imported, text_of(path))
        names = ", ".join(name for _, name in _EXPORT.findall(text))
        body = _EXPORT.sub(r"\1", text)
        blocks[path] = f'{{\n{body}\nmodules["{path}"] = {{ {names} }};\n}}\n'
    return blocks


def text_of(path: str) -> str:
    """A file of the page, without its indents and the comments that have lines of their own."""
    text = _COMMENT.sub("", sources.read(sources.data_path("firmware/page") / path))
    return "\n".join(filter(None, map(str.strip, text.splitlines())))


def _digest(text: str) -> str:
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
