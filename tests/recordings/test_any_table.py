"""A known signal, in a random layout and with random damage, never becomes another in silence."""

import random
from typing import NamedTuple

import numpy as np
import pytest

from biohush_host.errors import InputError
from support.exports import counts, millivolts

ROWS = 400
CLOCKS = {
    "time_s": lambda t: f"{t:.6f}",
    "Time (ms)": lambda t: f"{1000 * t + 5000:.0f}",
    "micros": lambda t: f"{1e6 * t + 2e7:.0f}",
    "Time [min]": lambda t: f"{t / 60:.8f}",
    "timestamp": lambda t: f"{1712776066 + t:.6f}",
    "epoch time": lambda t: f"{1712776066 * 10**9 + round(1e9 * t)}",
    "when": lambda t: f"2024-03-01 12:00:{t:09.6f}",
}


class Table(NamedTuple):
    """`line` makes a row's text, from the text of its stamp and of its value."""

    header: list
    stamps: list
    cells: list
    line: object
    values: np.ndarray
    rate: int

    def lines(self):
        return [*map(self.line, self.stamps, self.cells)]


def any_table(chance):
    rate, seed = chance.choice([100, 125, 250, 360, 500, 1000]), chance.randrange(99)
    values, decimals = chance.choice(
        [
            (counts(rate, ROWS / rate, seed), 0),
            (millivolts(rate, ROWS / rate, seed), 4),
            (60_000 + 900 * millivolts(rate, ROWS / rate, seed), 2),
            (2048 + np.random.default_rng(seed).normal(0, 150, ROWS), 0),
        ]
    )
    separator, mark = chance.choice([",.", ";,", ";.", "\t.", "\t,", "|.", " ."])
    clock = chance.choice([None, None, None, *list(CLOCKS)[: -1 if separator == " " else None]])
    unit, quote = chance.choice(["", "", "", "mV", " mV"]), chance.choice(["", "", "", '"'])
    labelled = chance.choice([None] * 5 + [">ecg:{}", "ecg = {} mV", "raw:3,ecg:{}"])
    stamps = [CLOCKS[clock](at / rate).replace(".", mark) if clock else "" for at in range(ROWS)]
    cells = [f"{value:.{decimals}f}" for value in values]
    values = np.array(cells, float)
    if labelled:
        return Table([], [""] * ROWS, cells, lambda _, cell: labelled.format(cell), values, rate)

    def line(stamp, cell):
        return separator.join(f"{quote}{it}{quote}" for it in (stamp, cell + unit) if it)

    names = [clock.replace(" ", "_"), "ecg"] if clock else ["ecg"]
    header = [
        *chance.choice([[], ["# logger 2"], ["Patient 12, visit 3", ""]]),
        separator.join(names),
    ]
    return Table(header, stamps, [cell.replace(".", mark) for cell in cells], line, values, rate)


def damaged(table, chance):
    """The table's lines after one fault that a logger, a cable or a person could cause."""
    lines, at = table.lines(), chance.choice([0, 1, ROWS - 2, *chance.sample(range(ROWS - 1), 5)])
    stamp, cell, count = table.stamps[at], table.cells[at], chance.choice([1, 2, 30])
    faults = [
        [lines[at] + lines[at + 1], *lines[at + 2 :]],
        [table.line(stamp, chance.choice(["9999999", "-9999999", "nan", "ovf"])), *lines[at + 1 :]],
        [table.line(stamp, cell + cell), *lines[at + 1 :]],
        ["!"] * count + lines[at + count :],
    ]
    if at:  # above the first row, these are only a title or a later start
        faults += [[stray, *lines[at + 1 :]] for stray in ("", "Leads off", "\ufffd\x07#")]
    if stamp:
        faults += [
            [table.line(stamp[:2] + stamp, cell), *lines[at + 1 :]],
            [lines[at], *lines[at:]],
        ]
    if stamp and 0 < at < ROWS - count:
        faults += [lines[at + count :], [lines[at + 1], lines[at], *lines[at + 2 :]]]
    return lines[:at] + chance.choice(faults)


def check(read, seed):
    chance = random.Random(seed)
    table = any_table(chance)
    end, encoding = (
        chance.choice(["\n", "\r\n", "\r"]),
        chance.choice(["utf-8", "utf-8-sig", "utf-16"]),
    )
    rate = None if table.stamps[0] else table.rate

    def opened(lines, **options):
        content = end.join([*table.header, *lines, ""]).encode(encoding)
        return read(content, rate, ["ecg"], **options)

    clean = opened(table.lines())
    assert clean.rate_hz == table.rate
    np.testing.assert_array_equal(clean.read()[:, 0], table.values)
    try:
        recording = opened(damaged(table, chance), gaps=chance.choice([None, None, "fill", "join"]))
        values = recording.read()[:, 0]
    except InputError as error:
        assert "\n" not in str(error)
        return "refused"
    # With a note, a few samples may differ, but the rate and the level are still the signal's.
    assert recording.rate_hz == pytest.approx(table.rate, rel=0.005)
    assert np.ptp(values) <= 2 * np.ptp(table.values)
    if set(recording.notes) - set(clean.notes):
        return "noted"
    np.testing.assert_array_equal(values, table.values)
    return "same"


@pytest.mark.parametrize(
    "seeds", [range(40), pytest.param(range(40, 1500), marks=pytest.mark.slow)], ids=str
)
def test_the_signal_a_note_or_a_refusal(read, seeds):
    outcomes = [check(read, seed) for seed in seeds]
    assert outcomes.count("refused") < len(seeds) / 2  # refusing everything would also pass
