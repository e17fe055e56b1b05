"""What the monitor shows in a terminal, and its keys."""

import os
import select
import subprocess
import sys
from unittest.mock import Mock

import numpy as np
import pytest

from biohush_host.cli.main import main
from biohush_host.job import APPS, app_spec
from biohush_host.monitor.keys import QUIT, SAVE, KeyMap
from support import probe_app
from support.fake_board import FakeBoard


def tone(start, count, channels):
    """Half of full scale on the first channel, and half as much again on each of the others."""
    wave = np.sin(2 * np.pi * np.arange(start, start + count) / 20)[:, np.newaxis]
    return np.rint(wave * 16384 / 2 ** np.arange(channels))


@probe_app.installed()
def test_piped_output_gives_levels_mains_triggers_load_and_losses(capsys):
    script = {
        160: lambda board: board.emit("mains_hz", 50_020),
        320: lambda board: board.emit("trigger", 1),
        480: lambda board: board.drop(2),
        640: lambda board: board.send(b"OSError: [red] 5\r\n"),
    }
    with FakeBoard(script, "probe", 1000, ("emg",), span=32, signal=tone) as fake:
        assert main(["monitor", "--port", fake.port, "--duration", "2"]) == 0
    output = capsys.readouterr().out
    assert "board: OSError: [red] 5\n" in output
    for reading in (
        "emg -9.0 dBFS",
        "output -15.1 dBFS",
        "rate 1000 Hz",
        "mains 50.02 Hz",
        "trigger count 1",
        "28% CPU",
        "64 on the link",
    ):
        assert reading in output.splitlines()[-1]


@pytest.mark.parametrize("app", APPS)
def test_every_live_setting_and_action_has_a_key(app):
    spec = app_spec(app)
    names = KeyMap(spec).names
    live = {setting.name for setting in spec.settings if setting.live}
    assert set(names.values()) == live | set(spec.actions)
    assert not {QUIT, SAVE} & set(names)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_keys_in_a_real_terminal_reach_the_board():
    import termios

    screen, terminal = os.openpty()
    before = termios.tcgetattr(terminal)

    def wait_for(text):
        seen = b""
        while text not in seen:
            assert select.select([screen], [], [], 60)[0], seen
            seen += os.read(screen, 65536)

    with FakeBoard(speed=1) as fake:
        command = [sys.executable, "-m", "biohush_host", "monitor", "--port", fake.port]
        environment = {**os.environ, "TERM": "xterm", "COLUMNS": "100"}
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal)
        with subprocess.Popen(command, env=environment, **streams) as monitor:
            try:
                wait_for(b"band extended")
                os.write(screen, b"BvvVvw\x1b[B")  # the down arrow must not pass for a B
                wait_for(b"saved the settings")
                os.write(screen, b"q")
                assert monitor.wait(60) == 0
            finally:
                monitor.kill()
    sent = [" ".join(words[1:]) for words in fake.commands if words[0] == "set"]
    assert sent == ["band diaphragm", "volume 3", "volume 6", "volume 3", "volume 6"]
    assert termios.tcgetattr(terminal) == before
    os.close(screen)
    os.close(terminal)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can lack a display")
def test_without_a_display_the_pages_address_is_only_printed(monkeypatch, capsys):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr("webbrowser.open", browser := Mock())
    with FakeBoard() as fake:
        assert main(["monitor", "--port", fake.port, "--plot", "--duration", "1"]) == 0
    assert capsys.readouterr().out.startswith("the page is at http://127.0.0.1:")
    browser.assert_not_called()


@pytest.mark.parametrize(("seconds", "shown"), [("2", "71.5 beats a minute"), ("8", "none found")])
def test_the_heart_rate_is_shown_until_it_is_stale(capsys, seconds, shown):
    with FakeBoard({800: lambda board: board.emit("heart_rate", 715)}) as fake:
        assert main(["monitor", "--port", fake.port, "--duration", seconds]) == 0
    assert f"heart rate {shown}" in capsys.readouterr().out.splitlines()[-1]


def test_the_arming_key_is_no_toggle():
    keys = KeyMap(app_spec("swallow"))
    assert {keys.command("a", {"armed": now}) for now in ("yes", "no")} == {("set", "armed", "no")}
    assert keys.command("A", {"armed": "no"}) == ("set", "armed", "yes")
    assert keys.command("A", {"armed": "no", "arm_button": "once"}) == ("set", "armed", "once")
