"""`--lsl`, with liblsl confined to this machine."""

import secrets

import numpy as np
import pytest

from biohush_host.cli.main import main
from biohush_host.live import Block
from biohush_host.monitor.lsl import LslPublisher
from biohush_host.recordings import Capture
from support.fake_board import FakeBoard, ramps

# With machine scope liblsl sends only to MachineAddresses: no multicast and no broadcast.
LOOPBACK_ONLY = """
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {127.0.0.1}
AddressesOverride = {127.0.0.1}
[lab]
KnownPeers = {127.0.0.1}
[log]
level = -2
"""
PATIENCE_S = 30


@pytest.fixture
def pylsl(tmp_path, monkeypatch):
    (tmp_path / "lsl_api.cfg").write_text(LOOPBACK_ONLY)
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "lsl_api.cfg"))
    try:
        import pylsl
    except (ImportError, RuntimeError):
        pytest.skip("pylsl or its liblsl is not installed")
    return pylsl


def pull(inlet, count):
    pairs = [inlet.pull_sample(PATIENCE_S) for _ in range(count)]
    return [sample for sample, _ in pairs], np.array([stamp for _, stamp in pairs])


def test_inputs_that_a_poor_link_left_out_are_nan(pylsl):
    name = f"test-{secrets.token_hex(4)}"
    publisher = LslPublisher(name, Capture("stethoscope", {}, ["chest"], 8000, False), "port")
    inlet = pylsl.StreamInlet(*pylsl.resolve_byprop("name", name, timeout=PATIENCE_S))
    inlet.open_stream(PATIENCE_S)
    publisher.handle([Block(0, np.array([[np.nan, 16]])), Block(1, np.array([[32, 48]]))])
    np.testing.assert_array_equal(pull(inlet, 2)[0], [[np.nan, 16], [32, 48]])


def test_samples_and_events_arrive_on_the_boards_clock(pylsl):
    name, inlets, got = f"test-{secrets.token_hex(4)}", [], {}

    def subscribe(board):
        for stream in (name, f"{name}-events"):
            (found,) = pylsl.resolve_byprop("name", stream, timeout=PATIENCE_S)
            inlets.append(pylsl.StreamInlet(found))
            inlets[-1].open_stream(PATIENCE_S)
        got["info"] = inlets[0].info(PATIENCE_S)
        board.drop(1)

    def collect(_):
        got["samples"], got["stamps"] = pull(inlets[0], 800)
        got["events"], got["event_stamps"] = pull(inlets[1], 2)

    script = {
        160: subscribe,
        800: lambda board: board.change("band", "bell"),
        1120: collect,
    }
    with FakeBoard(script, speed=0.5) as fake:
        assert main(["monitor", "--port", fake.port, "--lsl", name, "--duration", "0.2"]) == 0

    info = got["info"]
    assert (info.nominal_srate(), info.get_channel_labels()) == (
        8000,
        ["chest", "ambient", "output"],
    )
    assert info.desc().child("settings").child_value("app") == "stethoscope"
    first = 0 if got["samples"][0] == ramps(0, 1, 3)[0].tolist() else 320
    expected = np.delete(ramps(0, 1120, 3), range(160, 320), axis=0)[first // 2 :][:800]
    np.testing.assert_array_equal(got["samples"], expected)
    assert np.median(np.diff(got["stamps"])) == pytest.approx(1 / 8000)
    assert got["events"] == [["dropped: 160"], ["change: band=bell"]]
