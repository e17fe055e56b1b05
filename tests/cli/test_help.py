"""Each `--help` fits a screen, opens with an example, and has the settings of one app at most."""

import re
import shlex

import pytest

from biohush_host.cli.main import COMMANDS, _parse, main
from biohush_host.job import APPS, app_spec

EVERY = ["", *COMMANDS, "speech record", "speech train", "speech practice"]


@pytest.fixture
def help_of(capsys):
    def help_of(command, most_lines=24):
        with pytest.raises(SystemExit, match="0"):
            main(command.split())
        text = capsys.readouterr().out
        assert len(text.splitlines()) <= most_lines and max(map(len, text.splitlines())) < 80
        return text

    return help_of


def settings_in(text):
    return set(re.findall(r"  (\w+)=", text)) - {"LABEL"}


@pytest.mark.parametrize("command", EVERY)
def test_help_fits_a_screen_and_opens_with_an_example_that_parses(help_of, command):
    text = help_of(f"{command} --help")
    example = text.splitlines()[0]
    assert example.startswith(f"example: biohush {command}")
    options = vars(_parse(shlex.split(example)[2:])).keys() - {"command_main", "run_step"}
    assert not settings_in(text)
    if command not in ("", "speech"):  # their examples are of commands below them
        flags = {flag.replace("-", "_") for flag in re.findall(r"--([a-z-]+)", text)}
        assert options - flags <= {"command", "step", "app", "input", "sources", "name"}
    if "--set" in text:
        assert f"biohush {command} --help APP" in text
        for app in APPS:
            named = help_of(f"{command} --help {app}", most_lines=36)
            assert settings_in(named) == {setting.name for setting in app_spec(app).settings}


@pytest.mark.parametrize(
    "command", ["run ecg speech -h", "flash --app=ecg --help", "view swallow --help --app ecg"]
)
def test_the_app_is_the_one_that_the_command_would_take(help_of, command):
    text = help_of(command, most_lines=36)
    assert "mains=auto|50|60" in text and "rate=500 (250 to 1000 Hz)" in text


def test_help_explains_one_setting_or_rare_option(help_of):
    assert "how long the trigger pin stays high" in help_of("run swallow --help pulse", 3)
    assert "--decimal point|comma" in help_of("run --help decimal", 3)


def test_the_bare_command_shows_the_way_in(capsys):
    assert main([]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) <= 24 and max(map(len, lines)) < 80
    steps = [_parse(line.split()[1:]).command for line in lines if line.startswith("  biohush")]
    assert steps[0] == "demo" and "flash" in steps
