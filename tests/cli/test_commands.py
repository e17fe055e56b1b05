import json
from pathlib import Path

import numpy as np
import pytest
import soundfile

from biohush_host.cli.main import COMMANDS, main
from biohush_host.targets import Result, unix

PNG = b"\x89PNG"


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    noise("in.wav")


def noise(name, rate=8000, channels=2, subtype="PCM_16"):
    samples = np.random.default_rng(1).uniform(-0.2, 0.2, (rate // 4, channels))
    soundfile.write(name, samples, rate, subtype)


def result_of(capsys, command, status=0):
    assert main([*command.split(), "--json"]) == status
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command, capsys):
    with pytest.raises(SystemExit) as stop:
        main([command, "--help"])
    assert stop.value.code == 0 and f"biohush {command}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("rate", "channels", "subtype"), [(44100, 2, "PCM_24"), (4000, 1, "PCM_U8"), (8000, 2, "FLOAT")]
)
def test_run_takes_any_usual_wav(capsys, rate, channels, subtype):
    noise("in.wav", rate, channels, subtype)
    result = result_of(capsys, "run stethoscope in.wav -o out.wav --events e.csv --plot p.png")
    output, rate = soundfile.read("out.wav")
    assert (len(output), rate, result["samples"]) == (2000, 8000, 2000)
    assert output.std() > 0.01
    assert result["target"] == ("micropython" if unix.available() else "reference")
    holds_back = ["0.000000,holding_back,1"] * (channels == 2)
    assert Path("e.csv").read_text().split() == ["time_s,event,value", *holds_back]
    assert Path("p.png").read_bytes().startswith(PNG)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("--json", "COMMAND"),
        ("run tuba in.wav -o out.wav", "tuba"),
        ("run stethoscope gone.wav -o out.wav", "gone.wav"),
        ("run stethoscope in.wav -o in.wav", "also the input"),
        ("run stethoscope in.wav -o out.csv --events out.csv", "also --output"),
        ("run stethoscope in.wav -o out.mp3", ".wav, .csv or .edf"),
        ("run stethoscope in.wav -o gone/out.wav", "a folder that exists"),
        ("run stethoscope in.wav -o out.wav --plot p.txt", ".png"),
        ("run stethoscope in.wav -o out.wav --on toaster", "no target 'toaster'"),
        ("run stethoscope in.wav -o out.wav --set band", "KEY=VALUE"),
        ("run stethoscope in.wav -o out.wav --set band=wide", "bell, diaphragm"),
        ("run stethoscope in.wav -o out.wav --cue cue", "speech"),
        ("compare stethoscope in.wav --on recording", "monitor --record"),
        ("build --board abacus --app stethoscope -o out", "pico"),
    ],
)
def test_bad_input_gets_one_line_and_changes_nothing(capsys, command, cause):
    before = Path("in.wav").read_bytes()
    assert main(command.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert {path.name: path.read_bytes() for path in Path().iterdir()} == {"in.wav": before}


@pytest.fixture
def faulty(monkeypatch, unix_port):
    """A Unix port that gets sample 1234 wrong."""
    process = unix.UnixTarget.process

    def spoil(self, job, pieces):
        output = np.concatenate([result.output for result in process(self, job, pieces)])
        output[1234] += 16
        yield Result(output)

    monkeypatch.setattr(unix.UnixTarget, "process", spoil)


def test_compare_names_and_draws_the_first_difference(capsys, faulty):
    result = result_of(capsys, "compare stethoscope in.wav --plot p.png", status=1)
    assert (result["equal"], result["first_sample"], result["differing"]) == (False, 1234, 1)
    assert Path("p.png").read_bytes().startswith(PNG)


def test_compare_takes_a_folder_and_a_bad_file_spoils_the_status(capsys, unix_port):
    noise("mono.wav", channels=1)
    assert [row["equal"] for row in result_of(capsys, "compare stethoscope .")["files"]] == [
        True
    ] * 2
    Path("broken.wav").write_bytes(b"RIFF")
    assert main(["compare", "stethoscope", "."]) == 2
    table = capsys.readouterr().out
    assert "broken.wav  not compared" in table and "2 of 3 files equal" in table


def test_build_writes_compiled_files_and_spares_the_users_main(capsys):
    command = "build --board pico --app stethoscope --set volume=6 -o out"
    names = result_of(capsys, command)["files"]
    assert [name for name in names if not name.endswith(".mpy")] == ["biohush.json", "main.py"]
    assert json.loads(Path("out/biohush.json").read_text())["settings"]["volume"] == "6"
    Path("out/main.py").write_text("mine")
    assert main(command.split()) == 2
    assert Path("out/main.py").read_text() == "mine"


def test_the_demo_needs_no_image(capsys, monkeypatch):
    monkeypatch.setenv("BIOHUSH_IMAGES", "nowhere")
    result = result_of(capsys, "demo -o out")
    assert result["equal"] and result["target"] != "emulator" and result["gain_db"] > 12
    assert sorted(path.name for path in Path("out").iterdir()) == [
        "clean.wav",
        "demo.png",
        "noisy.wav",
        "stethoscope.wav",
    ]
