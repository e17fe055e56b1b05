"""A real browser, and the page as the harsh emulated Pico W itself serves it."""

import contextlib
import re
from dataclasses import replace

import numpy as np
import pytest

from biohush_host.cli.main import main
from biohush_host.link import Connection, Health
from biohush_host.recordings import open_recording
from biohush_host.targets.emulated.conditions import HARSH
from biohush_host.targets.emulated.session import Session, looped
from biohush_host.toolchain.boards import load_board
from biohush_host.toolchain.wifi import Wifi
from support.browser import BOARD_NAME, EAVESDROP, PHONE, downloaded, expect, heard, press
from support.served import serve

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("by radio")]

SLOWLY = {"timeout": 600_000}


@contextlib.contextmanager
def on_air(app):
    """Yield the Pico, its cable, and its page's address."""
    board = load_board("pico-w")
    job, wifi = board.job(app, {}), replace(Wifi.hotspot(), hostname=BOARD_NAME.split(".")[0])
    signal = looped(job.digitise(job.example()))
    pico = Session(job, signal, board=board, streaming=False, conditions=HARSH, wifi=wifi).pico
    address = wifi.address(f"{BOARD_NAME}:{pico.lan.forward(80)}")
    with serve(pico) as port, Connection(port) as cable:
        yield pico, cable, address


@pytest.fixture(scope="module")
def stethoscope(pico_w_image):
    with on_air("stethoscope") as found:
        yield found


def wait_until_live(tab):
    expect(tab.locator(".status")).to_have_text("live", **SLOWLY)


def health_after_a_restart(cable):
    """Only then does the stethoscope measure its heap."""
    cable.command("restart")
    cable.command("stream", "frames")
    cable.read()
    while not (reports := [it for it in cable.read() if isinstance(it, Health)]):
        pass
    cable.command("stream", "quiet")
    return reports[0].counters


def test_a_phone_shows_plays_and_records_a_heart(stethoscope, visit, tmp_path, capsys):
    pico, _, address = stethoscope
    tab = visit(address, EAVESDROP, **PHONE)
    wait_until_live(tab)
    assert not tab.evaluate("isSecureContext")
    assert tab.evaluate("getComputedStyle(document.querySelector('.docked')).position") == "fixed"
    expect(tab.get_by_role("alert")).to_contain_text("on USB power")
    pico.lan.radio.usb_power = False
    expect(tab.get_by_role("alert")).not_to_contain_text("on USB power", **SLOWLY)

    press(tab, "Record")
    expect(tab.get_by_role("button", name="Stop 0:")).to_be_visible(**SLOWLY)
    press(tab, "Listen")
    tab.evaluate("for (const end = Date.now() + 3000; Date.now() < end; );")  # a busy phone
    tab.get_by_label("Band").get_by_role("radio", name="bell").click()
    expect(tab.get_by_label("Heart rate")).to_have_text(re.compile(r"^9[0-6](\.\d)?$"), **SLOWLY)
    assert np.abs(heard(tab)[0]).max() > 0.001
    press(tab, "Stop listening")
    path = downloaded(tab, "Stop", tmp_path)

    recording = open_recording(path)
    assert [(it.name, it.value) for it in recording.capture.changes] == [("band", "bell")]
    assert not recording.capture.lost + recording.capture.dropped
    assert main(["compare", "stethoscope", str(path), "--on", "recording"]) == 0
    assert f"equal: {recording.frames} samples" in capsys.readouterr().out
    assert address.partition("key=")[2].encode() not in path.read_bytes()


def test_twenty_reloads_take_no_heap(stethoscope, visit):
    _, cable, address = stethoscope
    tab = visit(address)
    wait_until_live(tab)
    before = [health_after_a_restart(cable)["heap_free"] for _ in range(4)]
    for _ in range(20):
        tab.reload()
        wait_until_live(tab)
    after = [health_after_a_restart(cable)["heap_free"] for _ in range(4)]
    print("free heap:", before, after)
    assert max(after) >= max(before) - 128  # a stray word can keep garbage for a reading or two


def test_a_second_viewer_takes_over_and_the_first_stays_away(stethoscope, visit):
    _, _, address = stethoscope
    wait_until_live(first := visit(address))
    wait_until_live(second := visit(address))
    expect(first.get_by_role("alert")).to_contain_text("Another viewer", **SLOWLY)
    second.get_by_label("Band").get_by_role("radio", name="diaphragm").click()
    expect(second.get_by_role("radio", name="diaphragm")).to_be_checked(**SLOWLY)
    expect(first.locator(".status")).to_have_text("waiting")


def test_a_wrong_key_gets_a_plain_sentence_and_no_page(stethoscope, visit):
    tab = visit(stethoscope[2] + "x")
    expect(tab.locator("body")).to_contain_text("Not let in", **SLOWLY)
    assert tab.locator("main").count() == 0


def test_the_triggers_page_disarms_and_offers_no_way_to_arm(pico_w_image, visit):
    with on_air("swallow") as (_, cable, address):
        wait_until_live(tab := visit(address, **PHONE))
        state = tab.locator(".arming strong")
        expect(state).to_have_text("Armed", **SLOWLY)
        press(tab, "Disarm")
        expect(state).to_have_text("Disarmed", **SLOWLY)
        assert tab.get_by_role("button", name=re.compile("^Arm")).count() == 0
        tab.keyboard.press("Shift+A")
        expect(tab.get_by_role("alert")).to_contain_text("The radio cannot arm", **SLOWLY)
        assert cable.command("get").content["settings"]["armed"] == "no"
