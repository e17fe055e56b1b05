"""The schematics, wiring pictures and parts list, against the netlists and the board files."""

import json
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import pytest

pytest.importorskip("schemdraw")

from biohush_host.cli.main import main
from biohush_host.toolchain.boards import board_names, load_board
from biohush_host.toolchain.circuits import documents, netlist, schematics, wiring
from support.apps import WIRED

DOCS = Path(__file__).parents[3] / "docs"
UNWIRED = ("hold_low", "regulator_mode")  # another app's trigger, and a pin inside the board
NOT_PINS = ("oversample", "lead", "ring", "repeat")
BUILDS = {
    "stethoscope": {"microphone": 2, "anti-alias": 2, "output-filter": 1},
    "ecg": {"electrode-input": 1, "signal-output": 1},
    "swallow": {"electrode-input": 1, "signal-output": 1, "trigger": 1},
    "speech": {"electrode-input": 3, "signal-output": 1},
}


def labels(svg):
    texts = ElementTree.fromstring(svg).iterfind(".//{*}text")
    return [" ".join(" ".join(text.itertext()).split()) for text in texts]


def numbers(value):
    if isinstance(value, dict | list):
        return [
            n
            for item in (value.values() if isinstance(value, dict) else value)
            for n in numbers(item)
        ]
    return [value] if type(value) is int else []


@pytest.mark.parametrize("name", netlist.names())
def test_a_schematic_shows_every_part_once_with_its_value(name):
    circuit = netlist.load(name)
    shown = Counter(labels(schematics.draw(circuit)))
    assert {shown[f"{part.name} {part.label}"] for part in circuit.parts.values()} == {1}


def test_the_docs_pictures_are_up_to_date():
    for name, picture in documents.pictures().items():
        kept = (DOCS / "images" / name).read_text(encoding="utf-8")
        assert labels(kept) == labels(picture), "run python -m biohush_host.toolchain.circuits"


@pytest.mark.parametrize("name", board_names())
def test_every_pin_that_the_firmware_is_given_has_a_wire(name):
    board = load_board(name)
    for job in map(board.job, board.apps):
        given = {
            key: pins for key, pins in board.wiring(job).items() if key not in (*NOT_PINS, *UNWIRED)
        }
        assert list(wiring.wires(board, job)) == sorted(numbers(given))


def test_a_moved_pin_moves_in_the_picture(tmp_path, capsys):
    mine, picture = tmp_path / "mine.toml", tmp_path / "mine.svg"
    pins = "trigger = 22\nlead_off = [20, 21]"
    mine.write_text(
        load_board("pico").path.read_text("utf-8").replace("trigger = 15", pins), "utf-8"
    )
    command = ["wiring", "--board", str(mine), "--app", "swallow", "--json", "-o"]
    assert main([*command, str(picture)]) == 0
    drawn = json.loads(capsys.readouterr().out)["pins"]
    assert "15" not in drawn and "lead-off" in drawn["21"]["text"]
    shown = labels(picture.read_text(encoding="utf-8"))
    at = shown.index("trigger, to the opto-isolator")
    assert shown[at - 2 : at] == ["29", "GP22"]
    assert main([*command, str(tmp_path / "mine.png")]) == 2


def test_six_muscles_go_through_the_mcp3208():
    pico = load_board("pico")
    wires = wiring.wires(pico, pico.job("speech", {"channels": "6"}))
    assert wires[19].text == "MCP3208: DIN" and 26 not in wires


@pytest.mark.parametrize("app", WIRED)
def test_the_parts_list_has_what_the_netlists_and_the_board_file_need(app):
    lines = (DOCS / "parts.md").read_text(encoding="utf-8").splitlines()
    head, _, *rows = ([c.strip() for c in line.split("|")[1:]] for line in lines if "|" in line)
    listed = {row[0].split(", ")[0]: row for row in rows if row[head.index(app)]}
    needed = Counter()
    for name, copies in BUILDS[app].items():
        for part in netlist.load(name).parts.values():
            needed[part.label] += 1 if "shared" in part.notes else copies
            what, where = listed[part.label][:2]
            assert part.name in where.split(", ")
            assert int(what.split(", ")[1].rstrip("%")) <= part.tolerance_percent
    counts = {label: int(row[head.index(app)]) for label, row in listed.items()}
    assert {label: count for label, count in counts.items() if label[0].isdigit()} == needed
    pico = load_board("pico")
    kinds = Counter(wire.kind for wire in wiring.wires(pico, pico.job(app)).values())
    assert counts["push button (optional)"] == kinds["button"]
    assert counts["LED with a 1 kΩ resistor (optional)"] == kinds["led"]
