"""What the schematics and the wiring pictures share: a sheet to draw on."""

from __future__ import annotations

import re

from biohush_host.errors import InputError

try:
    import schemdraw
    from schemdraw import elements
    from schemdraw.segments import SegmentText
except ImportError:
    raise InputError('drawing needs schemdraw: pip install "biohush[wiring]"') from None

__all__ = ["Drawing", "SegmentText", "elements", "sheet", "svg"]

Drawing = schemdraw.Drawing


def sheet() -> Drawing:
    schemdraw.svgconfig.text = "text"
    return Drawing(
        canvas="svg", show=False, unit=2.5, fontsize=12, lw=1.5, font="Arial,sans-serif", margin=1
    )


def svg(drawing: Drawing) -> str:
    """The drawing on white, for dark pages, and to a tenth of a point, which halves its size."""
    text = drawing.get_imagedata("svg").decode()
    paper = r'\g<0><rect x="\1" y="\2" width="100%" height="100%" fill="white"/>'
    text = re.sub(r'viewBox="(\S+) (\S+) [^>]*>', paper, text, count=1)
    return re.sub(r"(\.\d)\d{2,}(?![^<>]*</)", r"\1", text) + "\n"
