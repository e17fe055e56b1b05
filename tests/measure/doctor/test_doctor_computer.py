"""The doctor's checks of the computer, and what its report gives away."""

import json
import os
import socket
import sys
from email.message import Message

import pytest

from biohush_host.cli.main import main
from biohush_host.measure.doctor import computer, examine, report
from biohush_host.toolchain import images


def by_name(checks):
    return {check.name: check for check in checks}


@pytest.fixture(autouse=True)
def bare_computer(monkeypatch, tmp_path):
    monkeypatch.setenv("BIOHUSH_IMAGES", str(tmp_path))
    monkeypatch.setenv("BIOHUSH_DRIVE", str(tmp_path))
    monkeypatch.setattr(computer, "candidates", dict)


def declare(monkeypatch, *requirements):
    package = Message()
    for requirement in requirements:
        package["Requires-Dist"] = requirement
    for extra in ("here", "absent", "test"):
        package["Provides-Extra"] = extra
    monkeypatch.setattr(computer.metadata, "metadata", lambda _: package)


def test_an_absent_extra_or_image_is_only_information(monkeypatch):
    extras = ("scipy; extra == 'here'", "no-such-library; extra == 'absent'")
    declare(monkeypatch, "numpy>=1", "no-such-library; sys_platform == 'none'", *extras)
    checks = by_name([*computer.software(), computer.stock_images()])
    assert all(check.passed for check in checks.values())
    assert checks["extras"].detail.startswith("installed: here; optional and absent: absent (")


@pytest.mark.parametrize("requirement", ["numpy<1", "no-such-library"])
def test_a_wrong_library_fails(monkeypatch, requirement):
    declare(monkeypatch, requirement)
    check = by_name(computer.software())["versions"]
    assert not check.passed and f"{requirement} is needed" in check.detail


def test_a_damaged_image_fails(tmp_path):
    (tmp_path / images.PICO_1_27.name).write_bytes(b"half a download")
    check = computer.stock_images()
    assert not check.passed and images.PICO_1_27.name in check.detail


def test_no_board_fails_with_the_remedy_that_fits(tmp_path, capsys):
    assert main(["doctor", "--json"]) == 1
    last = json.loads(capsys.readouterr().out)["checks"][-1]
    assert last["name"] == "serial ports" and "cable that carries data" in last["detail"]
    (tmp_path / "INFO_UF2.TXT").write_text("Board-ID: RPI-RP2\n")
    assert main(["doctor"]) == 1
    assert "waiting in its bootloader" in capsys.readouterr().out


@pytest.mark.parametrize(("options", "stream"), [([], "out"), (["--json"], "err")])
def test_a_check_is_shown_before_the_next_begins(monkeypatch, capsys, options, stream):
    shown = []

    def candidates():
        shown.extend(getattr(capsys.readouterr(), stream).splitlines())
        return {}

    monkeypatch.setattr(computer, "candidates", candidates)
    assert main(["doctor", *options]) == 1
    assert shown[-1].startswith("note  images")


def test_one_board_is_chosen_but_not_one_of_two(monkeypatch):
    boards = {"COM12": "Maria's Pico"}
    monkeypatch.setattr(computer, "candidates", lambda: boards)
    assert computer.choose_port(None)[0] == "COM12"
    boards["/dev/cu.usbmodemE66038B7"] = "Pico"
    port, check = computer.choose_port(None)
    assert port is None and not check.passed and "COM12" in check.detail
    assert "Maria" not in check.detail and "E66" not in check.detail


def test_a_missing_port_fails_without_naming_its_folder(tmp_path):
    check = by_name(examine(str(tmp_path / "maria" / "pico")).checks)["port"]
    assert not check.passed and "no such port" in check.detail and "maria" not in check.detail


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux lets two programs share a port")
def test_a_port_in_use_names_the_program():
    ends = os.openpty()
    try:
        check = by_name(examine(os.ttyname(ends[1])).checks)["port"]
    finally:
        for end in ends:
            os.close(end)
    assert not check.passed and "is in use by py" in check.detail


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no permissions on ports")
def test_a_forbidden_port_says_which_group_to_join(monkeypatch, tmp_path):
    def forbidden(path, *_):
        raise PermissionError(13, "Permission denied", path)

    monkeypatch.setattr(os, "open", forbidden)
    check = by_name(examine(str(tmp_path / "tty")).checks)["port"]
    assert not check.passed and "usermod -aG dialout $USER" in check.detail


def test_a_board_that_hangs_up_is_a_failed_check(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as server:
        connect = socket.create_connection

        def connect_once(*arguments, **options):
            line = connect(*arguments, **options)
            server.accept()[0].close()
            return line

        monkeypatch.setattr(socket, "create_connection", connect_once)
        result = examine(f"socket://127.0.0.1:{server.getsockname()[1]}")
    assert not result.passed and "lost" in by_name(result.checks)["app"].detail


@pytest.mark.parametrize(
    "message",
    [
        "could not open '/home/maria lopez/x.json'",
        r"no file C:\Users\maria\x.json (2)",
        "lost /dev/cu.maria-pico: gone",
        "cannot reach socket://maria.example:1",
        "maria owns it, on lab-pc",
    ],
)
def test_foreign_text_loses_its_paths_and_names(monkeypatch, message):
    monkeypatch.setattr(report.getpass, "getuser", lambda: "maria")
    monkeypatch.setattr(report.platform, "node", lambda: "lab-pc")
    cleaned = report.public(message, "/dev/cu.maria-pico")
    assert not any(word in cleaned for word in ("maria", "lopez", "lab-pc", "/", "\\"))
    assert report.public("lost /dev/ttyACM0: gone", "/dev/ttyACM0") == "lost /dev/ttyACM0: gone"


@pytest.mark.parametrize(
    "arguments",
    [
        ["--seconds", "0"],
        ["--seconds", "nan"],
        ["--plot", "a.png"],
        ["--loopback", "--plot", "a.x"],
    ],
)
def test_bad_options_are_refused_before_any_board_is_touched(arguments, capsys):
    assert main(["doctor", *arguments]) == 2
    assert capsys.readouterr().out == ""
