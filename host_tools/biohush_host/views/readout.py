"""A live board's state in words, for the terminal and the scope alike."""

from __future__ import annotations

from biohush_host.job import LOST, app_spec
from biohush_host.monitor.keys import QUIT, SAVE
from biohush_host.monitor.session import Session
from biohush_host.monitor.status import Status
from biohush_host.recordings.capture import DROPPED

MAINS = "mains_hz"
# Events that happen, where the others report a level.
COUNTED = ("trigger", "withheld", "artefact", "beat", "class")


def headline(session: Session) -> str:
    minutes, seconds = divmod(int(session.status.time_s), 60)
    state = "on" if session.board.connected else "WAITING for"
    return f"{session.status.app} {state} {session.board.port}, {minutes}:{seconds:02}"


def readings(status: Status) -> dict[str, str]:
    arriving_hz = status.arriving_hz()
    arriving = "" if arriving_hz is None else f" ({arriving_hz:.0f} arriving)"
    return {"rate": f"{status.rate_hz:g} Hz{arriving}", **_events(status), **_health(status)}


def controls(session: Session) -> dict[str, str]:
    """What each key does, with the setting's present value."""
    settings = session.board.settings
    spec = app_spec(session.status.app)
    labels = {
        key: f"{name} {settings[name]} {spec.setting(name).unit}".strip()
        if name in settings
        else name
        for key, name in session.keys.names.items()
    }
    return {**labels, SAVE: "save to board", QUIT: "quit"}


def _events(status: Status) -> dict[str, str]:
    rows = {}
    for name in (event.name for event in app_spec(status.app).events):
        latest = status.latest.get(name)
        if name == MAINS:
            rows["mains"] = f"{latest} Hz" if latest and float(latest) else "none found"
        elif name in COUNTED:
            last = f" (last {latest})" if latest and name == "class" else ""
            rows[f"{name} count"] = f"{status.counts[name]}{last}"
        elif latest is not None:
            rows[name] = latest
    return rows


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
