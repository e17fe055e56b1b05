"""The layouts of acquisition programs. To read another, add a row to `VENDORS`."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

from biohush_host.recordings.columns.column import Column, time_unit_s
from biohush_host.recordings.columns.roles import is_auxiliary
from biohush_host.recordings.text.cells import bare, is_value, plain_number
from biohush_host.recordings.text.dialect import Dialect
from biohush_host.recordings.text.header import name_columns
from biohush_host.recordings.text.layout import Layout, is_blank

_HEADER_LINES = 1100  # enough to give each of 512 channels two
_SIGNATURE_LINES = 40
_SIGNATURE_CHARS = 300


class Vendor(NamedTuple):
    """What is special about one program's export.

    `signature` is searched for in the first lines. `describe` fills in the columns, from the
    lines above the table. The rest are for a file that the general rules would misread:

    - `header_lines` counts the lines above the table, or gives 0 if the file is not this layout
      after all. Only `describe` then sees those lines, and no message quotes the file.
    - `ignored` matches text in the table that is not data.
    - `dialect` says how the table's lines are to be cut.
    """

    name: str
    signature: str
    describe: Callable[[list[Column], Layout], None]
    header_lines: Callable[[list[str]], int] | None = None
    ignored: str = ""
    dialect: Callable[[list[str]], Dialect] | None = None


def find_vendor(head: list[str]) -> tuple[Vendor | None, int]:
    """The program that wrote these lines, and how many of them only it understands."""
    top = "\n".join(line[:_SIGNATURE_CHARS] for line in head[:_SIGNATURE_LINES])
    for vendor in VENDORS:
        if re.search(vendor.signature, top, re.MULTILINE):
            if not vendor.header_lines:
                return vendor, 0
            if count := vendor.header_lines(head[:_HEADER_LINES]):
                return vendor, count
    return None, 0


def _cells(line: str) -> list[str]:
    return [bare(cell) for cell in re.split("\t" if "\t" in line else "[,;]", line)]


def _after_time(columns: list[Column], layout: Layout, signals: list[Column], time: Column) -> None:
    """Signals fill the end of a row. If the row is wider, it starts with the time."""
    leading = max(0, layout.shape.fewest - len(signals))
    described = [time, *(Column(signal=False) for _ in range(leading))][:leading] + signals
    columns[: len(described)] = described[: len(columns)]


# Apple Watch: `key,value` lines in the owner's language, then one column of microvolts. The first
# lines hold a name and a date of birth, so nothing is taken from them but the rate and the unit.

_APPLE_RATE = re.compile(r'[^\d,;\t]+[,;\t] ?"?(\d{3})(?:[.,;\t](\d+))?[^\d,;\t]+[,;\t ]*')
_APPLE_UNITS = {"µV", "μV", "uV", "mV", "мкВ"}
_APPLE_PADDING = r"[,;\t ]{1,64}$"


def _apple_header(head: list[str]) -> int:
    lines = [re.sub(_APPLE_PADDING, "", line) for line in head[:_SIGNATURE_LINES]]
    count = next((at for at, line in enumerate(lines) if is_value(line)), 0)
    header = [line for line in head[:count] if not is_blank(line)]
    rated = [bool(_APPLE_RATE.fullmatch(line)) for line in header]
    # It ends with the rate, the lead and the unit. Another program's has headings there instead.
    ends_so = any(rated) and (any(rated[-3:-2]) or _APPLE_UNITS & set(_cells(header[-1])))
    return count if ends_so else 0


def _apple_dialect(lines: list[str]) -> Dialect:
    """Values have up to three decimals, and a decimal comma is not quoted."""
    marks = Counter(re.sub(r"[^.,]", "", line)[-1:] for line in lines if is_value(line))
    comma = marks[","] > max(marks["."], marks[""]) or marks[""] > marks["."] > marks[","]
    return Dialect("\t", "," if comma else ".")


def _describe_apple(columns: list[Column], layout: Layout) -> None:
    lines = [line for line in layout.preamble if not is_blank(line)]
    whole, fraction = [rate for line in lines if (rate := _APPLE_RATE.fullmatch(line))][-1].groups()
    unit = "mV" if "mV" in _cells(lines[-1]) else "µV"
    columns[0] = Column("Lead I", unit, plain_number(f"{whole}.{fraction or 0}"), ("ECG",), True)


# BIOPAC AcqKnowledge and Student Lab: the interval, the number of channels, two lines for each
# channel, and then perhaps a row of headings and a row of sample counts.

_BIOPAC_INTERVAL = r"^\"?(\d[\d.,]*(?:[eE][-+]?\d+)?) ?(\w*sec)/sample"
_BIOPAC_COUNT = re.compile(r"\"?(\d{1,3}) channels?\b")
_BIOPAC_HEADINGS = re.compile(r"\bCH\d+\b")
_BIOPAC_DIGITS = 6


def _biopac_channels(lines: list[str]) -> range:
    """The places of the lines that name the channels."""
    for at, line in enumerate(lines[:_SIGNATURE_LINES]):
        if count := _BIOPAC_COUNT.match(line):
            return range(at + 1, at + 1 + 2 * int(count[1]), 2)
    return range(0)


def _biopac_header(head: list[str]) -> int:
    end = _biopac_channels(head).stop
    if not 0 < end < len(head) - 1:
        return 0
    if not _BIOPAC_HEADINGS.search(head[end]):
        return end
    counts = re.fullmatch(r"[\t,; \"]*(?:[1-9]\d*(?: samples)?(?:[\t,; \"]+|$))+", head[end + 1])
    return end + (2 if counts else 1)


def _describe_biopac(columns: list[Column], layout: Layout) -> None:
    lines, named = layout.preamble, _biopac_channels(layout.preamble)
    interval = re.search(_BIOPAC_INTERVAL, "\n".join(lines), re.MULTILINE)
    rate_hz = _rate_hz(interval[1], interval[2]) if interval else None
    headings = "".join(lines[named.stop : named.stop + 1])
    numbers = _BIOPAC_HEADINGS.findall(headings) + [""] * len(named)
    signals = []
    for at, number in zip(named, numbers, strict=False):
        name, unit = (bare(line.strip(",;\t ")) for line in lines[at : at + 2])
        signals.append(Column(name, unit, rate_hz, (number, name.partition(" (")[0])))
    time_unit = re.match(r"\"?(\w*)", headings)
    time = Column("Time", time_unit[1] if time_unit else "", digits=_BIOPAC_DIGITS)
    _after_time(columns, layout, signals, time)


def _rate_hz(interval: str, unit: str) -> float | None:
    interval_s = plain_number(interval) * (time_unit_s(unit) or 0)
    return float(f"{1 / interval_s:.6g}") if interval_s else None


# ADInstruments LabChart: `Key=` lines with a cell for each channel. They come again before each
# block, and a comment follows the values of its row.

_LABCHART_KEY = r"^\"?(\w{1,20})=\"?"


def _labchart_header(head: list[str]) -> int:
    keyed = [at for at, line in enumerate(head[:_SIGNATURE_LINES]) if re.match(_LABCHART_KEY, line)]
    return next((at for at in range(keyed[0], len(head)) if at not in keyed and head[at]), 0)


def _describe_labchart(columns: list[Column], layout: Layout) -> None:
    found = (re.match(_LABCHART_KEY + "(.*)", line) for line in layout.preamble)
    keys = {key[1]: key[2] for key in found if key}
    interval = re.search(r"(\d[\d.,]*(?:[eE][-+]?\d+)?) ?(\w+)", keys.get("Interval", ""))
    rate_hz = _rate_hz(*interval.groups()) if interval else None
    titles, ranges, units = (
        _cells(keys.get(key, "").rstrip("\t,; "))[1:]
        for key in ("ChannelTitle", "Range", "UnitName")
    )
    count = len(titles) or len(ranges) or max(1, layout.shape.fewest - 1)
    signals = [Column(rate_hz=rate_hz) for _ in range(count)]
    for signal, title in zip(signals, titles, strict=False):
        signal.name = title
    for signal, span in zip(signals, ranges, strict=False):
        signal.unit = span.partition(" ")[2]
    for signal, unit in zip(signals, units, strict=False):
        signal.unit = signal.unit if unit in ("*", "") else unit
    _after_time(columns, layout, signals, Column("Time", "s"))


# Shimmer: Consensys writes a row of names and a row of units. The older ShimmerCapture writes the
# device, the names, CAL or RAW, and the units.

_SHIMMER_NAME = re.compile(r"(?:.*_)?((?:ECG|EMG|EXG\d)_(.+?))(?:_\d\dBIT)?(?:_(?:UN)?CAL)?")
_SHIMMER_FORMS = {"CAL", "RAW", "UNCAL", ""}


def _describe_shimmer(columns: list[Column], layout: Layout) -> None:
    rows = [row for row in layout.header if not set(row) <= _SHIMMER_FORMS]
    if len(rows) < 2 or "timestamp" not in "".join(rows[-2]).lower():
        return
    for column, name, unit in zip(columns, *rows[-2:], strict=False):
        column.name, column.unit = name, "" if unit.lower() in ("no_units", "no units") else unit
        column.signal = False if is_auxiliary(name) else None
        if short := _SHIMMER_NAME.fullmatch(name):
            column.aliases = short.groups()


# PLUX OpenSignals: a line of JSON describes each device. Their columns follow one another.


def _describe_opensignals(columns: list[Column], layout: Layout) -> None:
    try:
        line = next(line for line in layout.preamble if "{" in line)
        devices = json.loads(line[line.index("{") : line.rindex("}") + 1]).values()
        ordered = sorted(devices, key=lambda device: device.get("position", 0))
        described = [column for device in ordered for column in _opensignals_columns(device)]
    except (StopIteration, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return  # the user is then asked for the rate and the channels
    columns[: len(described)] = described[: len(columns)]


def _opensignals_columns(device: dict[str, Any]) -> list[Column]:
    sensors = dict(zip(device["label"], device.get("sensor", device["label"]), strict=False))
    names = [str(name) for name in device["column"]]
    inputs = names[-len(sensors) :]  # the analogue inputs come last, whatever they are labelled
    aliases = dict(zip(inputs, map(str, sensors.values()), strict=False))
    rate_hz = float(str(device["sampling rate"]))
    return [
        Column(name, "counts" * (name in inputs), rate_hz, (aliases.get(name, ""),), name in inputs)
        for name in names
    ]


# OpenBCI GUI: an index and then microvolts. Before version 5 it named no column.


def _describe_openbci(columns: list[Column], layout: Layout) -> None:
    stated = re.search(r"Number of channels = (\d{1,3})", "\n".join(layout.preamble))
    if stated and not any(column.name.startswith("EXG") for column in columns):
        names = ["Sample Index", *(f"EXG Channel {at}" for at in range(int(stated[1])))]
        name_columns(columns, names + [""] * len(columns))
    if any(column.name.startswith("EXG") for column in columns):
        for column in columns:
            column.signal = column.name.startswith("EXG")
            column.unit = "uV" if column.signal else column.unit


# Delsys EMGworks: each channel has a `Label:` line, with its own rate.

_DELSYS_LABEL = re.compile(
    r"Label: (?P<name>.{1,200}?) Sampling frequency: (?P<rate>[\d.,e+-]+) .{0,200}?"
    r"Unit: (?P<unit>\S*)",
    re.IGNORECASE,
)


def _describe_delsys(columns: list[Column], layout: Layout) -> None:
    found = filter(None, map(_DELSYS_LABEL.search, layout.preamble))
    labels = {match["name"].lower(): match for match in found}
    for column in columns:
        name = column.name.lower()
        if label := labels.get(name) or labels.get(f"{name} ({column.unit.lower()})"):
            column.rate_hz, column.unit = plain_number(label["rate"]), label["unit"]
            column.aliases = (column.name.rpartition(": ")[2],)


VENDORS = (
    Vendor(
        "Apple Watch",
        r"Watch\d+[,.;\t]\d|Apple Watch|[,;\t]\"?5[01]\d\D.*\n[\s\S]*[,;\t]\"?([µμu]V|мкВ)",
        _describe_apple,
        _apple_header,
        ignored=_APPLE_PADDING,
        dialect=_apple_dialect,
    ),
    Vendor("BIOPAC", _BIOPAC_INTERVAL, _describe_biopac, _biopac_header),
    Vendor(
        "LabChart",
        r"^\"?(Interval|ChannelTitle)=\"?[\t,;]",
        _describe_labchart,
        _labchart_header,
        ignored=rf"{_LABCHART_KEY}.*|[\t,; ]\"?#[*\d].*",
    ),
    Vendor("Shimmer", r"(?i:Timestamp\w*_(UN)?CAL)|^(CAL|RAW)\W(CAL|RAW)\b", _describe_shimmer),
    Vendor("OpenSignals", "OpenSignals", _describe_opensignals),
    Vendor("OpenBCI", "OpenBCI", _describe_openbci),
    Vendor("Delsys", r"(?i:Label: .* Sampling frequency: )", _describe_delsys),
)
