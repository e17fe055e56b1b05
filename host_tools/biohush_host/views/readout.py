"""A live board's state in words, for the terminal."""

from __future__ import annotations

from biohush_host.job import LOST, app_spec
from biohush_host.link.messages import ARMED
from biohush_host.monitor.keys import QUIT, SAVE
from biohush_host.monitor.listener import Listener
from biohush_host.monitor.status import Status
from biohush_host.monitor.watch import Watch
from biohush_host.recordings.capture import DROPPED
from biohush_host.views import labels


def headline(watch: Watch) -> str:
    minutes, seconds = divmod(int(watch.status.time_s), 60)
    state = "on" if watch.board.connected else "WAITING for"
    cue = watch.calibration.cue.upper() if watch.calibration else ""
    clock = f"{minutes}:{seconds:02}" + (f"    {cue}" if cue else "")
    return f"{watch.status.app} {state} {watch.board.port}, {clock}"


def readings(watch: Watch) -> dict[str, str]:
    status = watch.status
    if not watch.board.connected:
        return {}
    arriving_hz = status.arriving_hz()
    arriving = "" if arriving_hz is None else f" ({arriving_hz:.0f} arriving)"
    rate = {"rate": f"{status.rate_hz:g} Hz{arriving}"}
    inputs = {"inputs": "not sent: the link carries only the output"} if status.output_only else {}
    return inputs | rate | _events(status) | _health(status) | _sound(watch.listener)


def controls(watch: Watch) -> dict[str, str]:
    """What each key does, with the setting's present value."""
    settings = watch.board.settings
    spec = app_spec(watch.status.app)
    keys = {
        key: f"{name} {settings[name]} {spec.setting(name).unit}".strip()
        if name in settings
        else name
        for key, name in watch.keys.names.items()
    }
    for key, name in watch.keys.names.items():
        if name == ARMED:
            keys[key] = f"disarm, or with Shift arm: {keys[key]}"
    if watch.listener:
        raw = watch.listener.raw and not watch.status.output_only
        heard = watch.status.names[0 if raw else -1]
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
