"""What the lines above a table say about it: names, units and rates."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass
from typing import Any

from biohush_host.recordings.text.cells import bare, is_text, parse
from biohush_host.recordings.text.layout import Layout

SECONDS_PER_UNIT = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "usec", "micros", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nanoseconds"), 1e-9),
}
_VOLTS = r"[munµμ]?V|(?:milli|micro)?volts?"
_UNIT = re.compile(
    rf"[(\[]?({_VOLTS}|{'|'.join(SECONDS_PER_UNIT)}|counts?|adu|°/s|deg/s|%|a\.u\.|g|Pa|[hms]+:[hms:.]+)[)\]]?",
    re.IGNORECASE,
)
_BRACKETED_UNIT = re.compile(r"(.+?)\s*[(\[]([^()\[\]]{1,16})[)\]]")
_SUFFIXED_UNIT = re.compile(rf".+[_ /]({_VOLTS}|{'|'.join(SECONDS_PER_UNIT)})", re.IGNORECASE)
_NUMBER = r"(?P<number>\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
_RATE = re.compile(
    r"(?:sampl\w*[ _]?(?:rate|freq\w*)|sampled at|abtastrate|(?:^\W*|[,;] ?)(?:fs|s?rate))"
    rf"(?:_hz)?\W{{0,3}}(?P<before>k?hz)?[^\w\n]{{0,8}}{_NUMBER} ?(?P<after>k)?",
    re.IGNORECASE | re.MULTILINE,
)
_QUANTITY = re.compile(rf"{_NUMBER} ?(?P<unit>Hz|s)")
_THOUSANDS = re.compile(r"[1-9]\d?[.,]000|[1-9]\d?,\d00")
_STATED_UNIT = re.compile(r"^\W*units?\s*[:=]+\s*(\S{1,16})\s*$", re.IGNORECASE | re.MULTILINE)
_STATED_LABELS = re.compile(r"^\W*labels\s*:=\s*(.+)$", re.IGNORECASE | re.MULTILINE)
_DELSYS_LABEL = re.compile(
    r"Label: (?P<name>.+?) Sampling frequency: (?P<rate>[\d.,e+-]+) .*?Unit: (?P<unit>\S*)",
    re.IGNORECASE,
)
_OPENBCI_COUNT = re.compile(r"Number of channels = (\d{1,3})")


@dataclass
class Column:
    """`signal` is None until the file or the column's name and content decide it."""

    name: str = ""
    unit: str = ""
    rate_hz: float | None = None
    alias: str = ""
    signal: bool | None = None


def describe_columns(layout: Layout) -> list[Column]:
    columns = [Column() for _ in range(layout.shape.most)]
    preamble = "\n".join(layout.preamble)
    if layout.dialect.labels:
        _name(columns[layout.dialect.stamped :], list(layout.dialect.labels))
    else:
        _read_header_rows(columns, layout.header)
    _read_statements(columns, preamble)
    if "OpenSignals" in preamble:
        _read_opensignals(columns, layout.preamble)
    elif "OpenBCI" in preamble:
        _read_openbci(columns, preamble)
    else:
        _read_delsys(columns, preamble)
    return columns


def _name(columns: list[Column], names: list[str]) -> None:
    for column, name in zip(columns, names, strict=False):
        column.name = name
        if match := _BRACKETED_UNIT.fullmatch(name):
            column.name, column.unit = match[1], match[2]
        elif match := _SUFFIXED_UNIT.fullmatch(name):
            column.unit = match[1]


def _read_header_rows(columns: list[Column], header: list[list[str]]) -> None:
    """The names are in the lowest row that is not a row of units or of rates."""
    details = []
    for place, row in reversed(list(enumerate(header))):
        if place and all(map(_is_detail, filter(is_text, row))):
            details.append(row)
        else:
            _name(columns, row)
            break
    for row in details:
        for column, cell in zip(columns, row, strict=False):
            if unit := _UNIT.fullmatch(cell):
                column.unit = unit[1]
            elif (quantity := _QUANTITY.fullmatch(cell)) and quantity["unit"] == "Hz":
                column.rate_hz = _number(quantity["number"])


def _is_detail(cell: str) -> bool:
    return bool(_UNIT.fullmatch(cell) or _QUANTITY.fullmatch(cell))


def _read_statements(columns: list[Column], preamble: str) -> None:
    """Lines such as `# Sampling rate: 1000 Hz`, which speak for every column."""
    if labels := _STATED_LABELS.search(preamble):
        _name(columns, [bare(label) for label in labels[1].split()])
    rate, unit = _RATE.search(preamble), _STATED_UNIT.search(preamble)
    for column in columns:
        if rate and not column.rate_hz:
            column.rate_hz = _stated_rate(rate)
        if unit and not column.unit:
            column.unit = unit[1]


def _stated_rate(match: re.Match[str]) -> float:
    number = match["number"]
    if match["after"] or (match["before"] or "").lower() == "khz":
        return 1000 * _number(number)
    return _number(re.sub("[.,]", "", number) if _THOUSANDS.fullmatch(number) else number)


def _number(text: str) -> float:
    return parse(text.replace(",", "."), ".") or 0.0


def _read_opensignals(columns: list[Column], preamble: list[str]) -> None:
    """A line of JSON describes each device; their columns follow one another in the table."""
    try:
        line = next(line for line in preamble if "{" in line)
        devices = json.loads(line[line.index("{") : line.rindex("}") + 1]).values()
        ordered = sorted(devices, key=lambda device: device.get("position", 0))
        described = [column for device in ordered for column in _opensignals_columns(device)]
    except (StopIteration, ValueError, KeyError, TypeError, AttributeError):
        return  # the user is then asked for the rate and the channels
    columns[: len(described)] = described[: len(columns)]


def _opensignals_columns(device: dict[str, Any]) -> list[Column]:
    sensors = dict(zip(device["label"], device.get("sensor", device["label"]), strict=False))
    names = [str(name) for name in device["column"]]
    inputs = names[-len(sensors) :]  # the analogue inputs come last, whatever they are labelled
    aliases = dict(zip(inputs, map(str, sensors.values()), strict=False))
    rate_hz = float(device["sampling rate"])
    return [
        Column(name, "counts" * (name in inputs), rate_hz, aliases.get(name, ""), name in inputs)
        for name in names
    ]


def _read_openbci(columns: list[Column], preamble: str) -> None:
    """The GUI writes an index and then microvolts. Before version 5 it named no column."""
    stated = _OPENBCI_COUNT.search(preamble)
    if stated and not any(column.name.startswith("EXG") for column in columns):
        names = ["Sample Index", *(f"EXG Channel {at}" for at in range(int(stated[1])))]
        _name(columns, names + [""] * len(columns))
    if any(column.name.startswith("EXG") for column in columns):
        for column in columns:
            column.signal = column.name.startswith("EXG")
            column.unit = "uV" if column.signal else column.unit


def _read_delsys(columns: list[Column], preamble: str) -> None:
    """Each channel has a `Label:` line, with its own rate."""
    labels = {match["name"].lower(): match for match in _DELSYS_LABEL.finditer(preamble)}
    for column in columns:
        label = labels.get(name := column.name.lower()) or labels.get(
            f"{name} ({column.unit.lower()})"
        )
        if label:
            column.rate_hz, column.unit = _number(label["rate"]), label["unit"]
            column.alias = column.name.rpartition(": ")[2]
