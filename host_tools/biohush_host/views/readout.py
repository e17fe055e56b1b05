"""A live board's state in words, for the terminal."""

from __future__ import annotations

from biohush_host.job import LOST, app_spec
from biohush_host.link.messages import ARMED
from biohush_host.monitor.keys import QUIT, SAVE
from biohush_host.monitor.listener import Listener
from biohush_host.monitor.session import Session
from biohush_host.monitor.status import Status
from biohush_host.recordings.capture import DROPPED
from biohush_host.views import labels


def headline(session: Session) -> str:
    minutes, seconds = divmod(int(session.status.time_s), 60)
    state = "on" if session.board.connected else "WAITING for"
    cue = session.calibration.cue.upper() if session.calibration else ""
    clock = f"{minutes}:{seconds:02}" + (f"    {cue}" if cue else "")
    return f"{session.status.app} {state} {session.board.port}, {clock}"


def readings(session: Session) -> dict[str, str]:
    status = session.status
    if not session.board.connected:
        return {}
    arriving_hz = status.arriving_hz()
    arriving = "" if arriving_hz is None else f" ({arriving_hz:.0f} arriving)"
    rate = {"rate": f"{status.rate_hz:g} Hz{arriving}"}
    inputs = {"inputs": "not sent: the link carries only the output"} if status.output_only else {}
    return inputs | rate | _events(status) | _health(status) | _sound(session.listener)


def controls(session: Session) -> dict[str, str]:
    """What each key does, with the setting's present value."""
    settings = session.board.settings
    spec = app_spec(session.status.app)
    keys = {
        key: f"{name} {settings[name]} {spec.setting(name).unit}".strip()
        if name in settings
        else name
        for key, name in session.keys.names.items()
    }
    for key, name in session.keys.names.items():
        if name == ARMED:
            keys[key] = f"disarm, or with Shift arm: {keys[key]}"
    if session.listener:
        raw = session.listener.raw and not session.status.output_only
        heard = session.status.names[0 if raw else -1]
        keys["space"] = f"hearing {labels.channel(heard)}"
    return {**keys, SAVE: "save to board", QUIT: "quit"}


def _events(status: Status) -> dict[str, str]:
    rows, readings = {}, status.latest
    for name in (event.name for event in app_spec(status.app).events):
        shown, latest = labels.shown(name), readings.get(name)
        if shown.counted:
            last = f" (last {shown.reading(latest)})" if latest and shown.by_value else ""
            rows[f"{shown.label} count"] = f"{status.counts[name]}{last}"
        elif not shown.marked and (value := latest or shown.at_first):
            rows[shown.label] = shown.reading(value)
    return rows


def _sound(listener: Listener | None) -> dict[str, str]:
    if not listener:
        return {}
    return {"sound": f"{listener.underruns} underruns" if listener.working else "device lost"}


def _health(status: Status) -> dict[str, str]:
    health = status.health
    losses = f"{status.missing[LOST]} samples on the board, {status.missing[DROPPED]} on the link"
    if not health:
        return {"losses": losses}
    return {
        "load": f"{health['load_permille'] / 10:.0f}% CPU, {health['heap_free'] // 1000} kB free",
        "losses": losses,
        "board": ", ".join(f"{health[name]} {name}" for name in ("overruns", "late", "clipped")),
    }
