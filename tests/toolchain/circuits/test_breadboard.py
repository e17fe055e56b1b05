"""The breadboard's layout, traced as a student would build it, and its shopping list."""

import json
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import pytest

from biohush_host.cli.main import main
from biohush_host.toolchain.boards import load_board
from biohush_host.toolchain.circuits import layout

DOCS = Path(__file__).parents[3] / "docs"
# The pins of the Pico's datasheet, by the column that each is in above the gap.
COLUMNS = {1: "VBUS", 2: "VSYS", 3: "GND", 5: "3V3", 7: "GP28", 8: "GND", 9: "GP27", 10: "GP26"}
COLUMNS |= {14: "GP21", 15: "GP20", 16: "GP19", 17: "GP18", 18: "GND"}


def plan(app, name, headphones=False, **settings):
    board = load_board("pico").with_front_end(app, name)
    return layout.lay_out(board, board.job(app, settings), headphones)


def trace(built):
    """What each module's pin, and each end of a part, is joined to by metal."""

    def strip(hole):
        return "rail" if hole.row == layout.RAIL else hole.column

    links = {strip(w.start): strip(w.end) for w in built.wires if isinstance(w.start, layout.Hole)}

    def net(hole):
        end = links.get(strip(hole), strip(hole))
        return COLUMNS.get(end, end)

    holes = [wire.end for wire in built.wires] + [end for _, *ends in built.parts for end in ends]
    holes += [wire.start for wire in built.wires if isinstance(wire.start, layout.Hole)]
    assert set(Counter(hole[:2] for hole in holes).values()) == {1}, "two legs in one hole"
    assert not [hole for hole in holes if hole.row in "bcdefg" and hole.column <= 20]
    from_modules = (wire for wire in built.wires if not isinstance(wire.start, layout.Hole))
    pins = {(wire.start[0].use, wire.start[1]): net(wire.end) for wire in from_modules}
    return pins, [(part.label, net(start), net(end)) for part, start, end in built.parts]


def test_the_tutorials_build_is_twelve_wires_and_no_parts():
    built = plan("stethoscope", "inmp441")
    pins, parts = trace(built)
    assert len(built.wires) == 12 and not parts
    for use, side in (("chest microphone", "GND"), ("ambient microphone", "3V3")):
        wanted = {
            "GND": "GND",
            "VDD": "3V3",
            "SCK": "GP18",
            "WS": "GP19",
            "SD": "GP20",
            "L/R": side,
        }
        assert {pin: net for (owner, pin), net in pins.items() if owner == use} == wanted


def test_each_step_of_the_tutorial_only_adds_wires():
    one, two = plan("stethoscope", "inmp441", microphones="1"), plan("stethoscope", "inmp441")
    three = plan("stethoscope", "inmp441", headphones=True)
    assert three.wires[:6] == one.wires and three.wires[:12] == two.wires
    dac = {pin: net for (use, pin), net in trace(three)[0].items() if use == "headphones"}
    assert dac == {
        "VIN": "VSYS",
        "GND": "GND",
        "SCK": "GND",
        "BCK": "GP18",
        "LCK": "GP19",
        "DIN": "GP21",
    }


def test_a_5_v_module_reaches_each_pin_only_through_its_divider():
    pins, parts = trace(plan("speech", "bioamp"))
    for number, gpio in enumerate(("GP26", "GP27", "GP28"), 1):
        supply, ground, out = (pins[f"muscle {number}", pin] for pin in ("VCC", "GND", "OUT"))
        assert (supply, ground) == ("VBUS", "GND") and out not in COLUMNS.values()
        assert {("8.2 kΩ", out, gpio), ("12 kΩ", gpio, "GND"), ("100 nF", gpio, "GND")} < set(parts)


@pytest.mark.parametrize(
    ("app", "name", "pin", "farads"),
    [
        ("ecg", "ad8232", "OUTPUT", "100 nF"),
        ("swallow", "myoware", "RAW", "100 nF"),
        ("stethoscope", "max4466", "OUT", "10 nF"),
    ],
)
def test_a_3v3_module_goes_through_its_filter(app, name, pin, farads):
    pins, parts = trace(plan(app, name))
    out = next(net for (_, label), net in pins.items() if label == pin)
    assert parts[:2] == [("4.7 kΩ", out, "GP26"), (farads, "GP26", "GND")]


def test_the_command_draws_a_users_own_words_as_text_and_lists_the_build(tmp_path, capsys):
    text = (
        load_board("pico").with_front_end("ecg", "ad8232").front_end("ecg").path.read_text("utf-8")
    )
    mine, picture = tmp_path / "mine.toml", tmp_path / "mine.svg"
    mine.write_text(text.replace('"AD8232"', '"<b>&mine"'), "utf-8")
    command = [
        "wiring",
        "--board",
        "pico",
        "--app",
        "ecg",
        "--front-end",
        str(mine),
        "-o",
        str(picture),
    ]
    assert main([*command, "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert "<b>&mine" in [it.text for it in ElementTree.parse(picture).iterfind(".//{*}text")]
    assert "ECG: 3.3V to j5 (3V3, pin 36), red" in result["wires"]
    assert {"quantity": 1, "what": "4.7 kΩ resistor with legs, 5%", "usd": 0.1} in result["parts"]
    assert main([*command, "--headphones"]) == 2


def test_what_does_not_fit_a_breadboard_has_no_layout():
    assert plan("speech", "bioamp", channels="6") is None and plan("ecg", "electrodes") is None


def test_the_docs_shopping_lists_are_up_to_date():
    pytest.importorskip("schemdraw")
    from biohush_host.toolchain.circuits.documents import shopping_lists

    page = (DOCS / "parts.md").read_text("utf-8")
    assert [name for name, text in shopping_lists().items() if text not in page] == []
