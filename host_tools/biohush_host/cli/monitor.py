"""Watch, record and adjust a running board."""

from __future__ import annotations

import argparse
import json
import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from biohush_host.cli.help import rarely
from biohush_host.cli.inputs import positive_number
from biohush_host.cli.options import add_json, add_settings
from biohush_host.cli.page import add_no_browser, open_page
from biohush_host.live import LiveBoard
from biohush_host.monitor.calibration import CuedCalibration
from biohush_host.monitor.keys import keyboard
from biohush_host.monitor.listener import Listener
from biohush_host.monitor.lsl import LslPublisher, load_pylsl
from biohush_host.monitor.recorder import Recorder, check_destination
from biohush_host.monitor.speaker import Speaker
from biohush_host.monitor.status import Status
from biohush_host.monitor.watch import Watch, describe
from biohush_host.views.page.relay import PORTS, Relay
from biohush_host.views.page.server import PageServer
from biohush_host.views.terminal import Terminal

EXAMPLE = "biohush monitor --plot --record heart.wav"
_WAIT_S = 0.05
_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
_NO_PAST = (
    "this board's firmware does not tell of what began before now, such as an electrode being off: "
    "flash it again"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, add_rare = parser.add_argument, rarely(parser).add_argument
    add("--port", help="a serial port, or a page's address; by default, the only board plugged in")
    add("--record", type=Path, metavar="FILE", help="record to a .wav, .csv or .edf file")
    add("--overwrite", action="store_true", help="let --record replace an earlier recording")
    add_rare(
        "--no-restart",
        action="store_true",
        help="record without restarting the app: it keeps its calibration, but cannot be replayed",
    )
    add_rare(
        "--inputs",
        action="store_true",
        help="from an ESP32's stethoscope, take the microphones too, and all at a lower rate",
    )
    add("--calibrate", action="store_true", help="calibrate a trigger, with cues")
    add("--plot", action="store_true", help="see, hear, record and control it in your browser")
    add_no_browser(parser)
    add(
        "--listen",
        nargs="?",
        const="",
        metavar="DEVICE",
        help="play the output on this computer; the space bar switches to the raw input and back",
    )
    add("--lsl", nargs="?", const="biohush", metavar="NAME", help="publish on Lab Streaming Layer")
    add("--duration", type=positive_number, metavar="SECONDS", help="stop after this much signal")
    add_settings(parser)
    add_json(parser)


def main(args: argparse.Namespace) -> int:
    if args.lsl:
        load_pylsl()
    if args.record:
        check_destination(args.record, args.overwrite)
    restart = bool(args.record) and not args.no_restart

    with ExitStack() as stack:
        # Opened first and closed last, so that a faulty device cannot cost a recording anything.
        speaker = None if args.listen is None else stack.enter_context(Speaker(args.listen))
        board = stack.enter_context(LiveBoard(args.port, dict(args.set), restart, not args.inputs))
        capture = describe(board, restart)
        terminal = Terminal(stderr=args.json)
        watch = Watch(board, Status(capture), terminal.say, args.duration)
        stack.enter_context(_finishing_on_signals(watch))
        if board.info.warning:
            terminal.say(f"board: {board.info.warning}")
        if board.info.latest is None and not restart:
            terminal.say(_NO_PAST)
        if args.calibrate:
            watch.calibration = CuedCalibration(board, terminal.say)
            watch.sinks.append(watch.calibration)
        if args.record:
            watch.sinks.append(stack.enter_context(Recorder(args.record, capture, args.overwrite)))
            terminal.say(f"recording to {args.record}" + restart * ", from a restart of the app")
        if args.lsl:
            watch.sinks.append(LslPublisher(args.lsl, capture, board.port))
        if speaker:
            watch.listener = Listener(capture, speaker)
            watch.sinks.append(watch.listener)
        page = None
        if args.plot or args.no_browser:
            page = stack.enter_context(PageServer(ports=PORTS))
            Relay(page, board, watch.press, recording=bool(args.record))
            open_page(args, page.address())
        with terminal, keyboard() as typed:
            while not watch.finished:
                for key in typed():
                    watch.press(key)
                watch.advance(_WAIT_S)
                terminal.show(watch)
                if page and watch.calibration:
                    page.show({"cue": watch.calibration.cue})

    if args.json:
        summary = watch.status.summary() | {"settings": board.settings}
        summary |= {"recording": str(args.record)} if args.record else {}
        summary |= {"underruns": watch.listener.underruns} if watch.listener else {}
        print(json.dumps(summary))
    elif args.record:
        terminal.say(f"wrote {watch.status.time_s:.1f} s to {args.record}")
    return 0


@contextmanager
def _finishing_on_signals(watch: Watch) -> Iterator[None]:
    """Ctrl-C, `kill` and a closed terminal end the run between writes, never inside one."""

    def finish(*_: object) -> None:
        watch.finished = True

    numbers = [getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name)]
    heeded = [number for number in numbers if signal.getsignal(number) != signal.SIG_IGN]  # nohup
    before = {number: signal.signal(number, finish) for number in heeded}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
