"""Telling a file's format from its content, and opening it."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from biohush_host.errors import InputError
from biohush_host.recordings.audio import AudioSource
from biohush_host.recordings.choose import choose_channels
from biohush_host.recordings.recording import Recording
from biohush_host.recordings.source import Hints
from biohush_host.recordings.text.reader import TextSource


def open_recording(
    path: str | Path,
    rate_hz: float | None = None,
    channels: Sequence[str] | None = None,
    wanted: range | None = None,
    **hints: Any,
) -> Recording:
    """Open `channels` (names, or numbers from 1) of a file; by default, all its signals."""
    path = Path(path)
    if not path.is_file():
        raise InputError(f"{path}: no such file: check the name")
    reader = TextSource if path.suffix.lower() in (".csv", ".txt") else AudioSource
    source = reader(path, Hints(rate_hz, **hints))
    return Recording(source, choose_channels(source, channels, wanted), None)


def list_recordings(folder: Path) -> list[Path]:
    """The recordings in a folder and below, each once."""
    return sorted(path for path in folder.rglob("*") if path.suffix.lower() in (".wav", ".csv"))
