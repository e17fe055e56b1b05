"""Messages name the command line's options. A Python program has keywords in their place."""

from __future__ import annotations

import re

_OPTION = re.compile(
    r"(?<![\w-])--(?:set (?P<setting>\w+)=(?P<to>\w+)"
    r"|(?P<name>rate|channels|scale|gaps|outliers|decimal|encoding|on)\b"
    r"(?: (?P<number>HZ|\d[\d.e+]*)\b| (?P<word>fill|join|keep|point|comma|reference)\b)?)"
)


def in_python(text: str) -> str:
    """`add --gaps fill` becomes `add gaps="fill"`."""
    return _OPTION.sub(_keyword, text)


def also_in_python(text: str) -> str:
    """`add --gaps fill` gains `(in Python: gaps="fill")`."""
    keywords = dict.fromkeys(map(_keyword, _OPTION.finditer(text)))
    return f"{text} (in Python: {', '.join(keywords)})" if keywords else text


def _keyword(option: re.Match[str]) -> str:
    if option["setting"]:
        return f'settings={{"{option["setting"]}": "{option["to"]}"}}'
    name = "rate_hz" if option["name"] == "rate" else option["name"]
    return f'{name}="{option["word"]}"' if option["word"] else f"{name}={option['number'] or ''}"
