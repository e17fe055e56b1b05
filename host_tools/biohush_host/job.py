"""An app with its settings settled: everything that a target needs but the samples."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from biohush import __version__, wire
from biohush import apps as firmware_apps
from biohush.settings import decimal
from biohush.spec import Shape, Spec, load_spec
from biohush.store import CONFIG_FORMAT
from biohush_host import apps
from biohush_host.dsp.samples import BOTTOM_RAIL as BOTTOM_RAIL
from biohush_host.dsp.samples import NEAR_RAIL as NEAR_RAIL
from biohush_host.dsp.samples import TOP_RAIL as TOP_RAIL
from biohush_host.dsp.samples import Samples as Samples
from biohush_host.errors import InputError

if TYPE_CHECKING:
    from biohush.settings import Settings, Tables

_SPECS = Path(firmware_apps.__file__).parent.glob("*/spec.py")
APPS = tuple(sorted(path.parent.name for path in _SPECS))

LOST = wire.LOST
_NOT_SETTINGS = (LOST, wire.LEAD_OFF_PIN, wire.RESTART, wire.RECONFIGURE)


class Change(NamedTuple):
    """A new value for a setting, an action (no value), or `LOST` with a number of samples.

    It takes effect at the first block boundary at or after `sample`.
    """

    sample: int
    name: str
    value: str | None = None


class Event(NamedTuple):
    """One event that an app emitted.

    `value` is the board's integer; `Job.event_text` spells it for people.
    """

    sample: int
    name: str
    value: int


def app_spec(app: str) -> Spec:
    if app not in APPS:
        raise InputError(f"there is no app {app!r}: choose one of {', '.join(APPS)}")
    return load_spec(app)


@dataclass(frozen=True)
class Job:
    """An app with its settings, its tables and the changes to make as it runs.

    `given` names the settings that were asked for, and not left to a default.
    """

    spec: Spec
    settings: Settings
    tables: Tables
    shape: Shape
    changes: tuple[Change, ...] = ()
    given: frozenset[str] = field(default=frozenset(), compare=False)

    @classmethod
    def create(
        cls, app: str, settings: Mapping[str, str] | None = None, changes: Iterable[Change] = ()
    ) -> Job:
        """Check settings given as text, and design the tables for them."""
        spec = app_spec(app)
        try:
            values = spec.parse({name: str(text) for name, text in (settings or {}).items()})
        except ValueError as error:
            raise InputError(str(error)) from None
        tables = apps.part(app, "design").tables(values)
        shape = spec.shape(values, tables)
        return cls(spec, values, tables, shape, (), frozenset(settings or ())).with_changes(changes)

    def with_changes(self, changes: Iterable[Change]) -> Job:
        ordered = tuple(sorted(changes, key=lambda change: change.sample))
        try:
            _rehearse(self.spec, dict(self.settings), ordered)
        except ValueError as error:
            raise InputError(str(error)) from None
        return replace(self, changes=ordered)

    @property
    def app(self) -> str:
        return self.spec.name

    @property
    def starts_armed(self) -> bool:
        """Whether a board flashed with this job is armed at power-up. That must be asked for."""
        return "armed" in self.given and self.settings["armed"] == "yes"

    def config(self) -> dict[str, Any]:
        """What the firmware's engine is made from."""
        return {
            "format": CONFIG_FORMAT,
            "version": __version__,
            "app": self.app,
            "settings": self.spec.format(self.settings),
            "tables": self.tables,
            "script": [[int(sample), name, value] for sample, name, value in self.changes],
        }

    def example(self) -> Samples:
        """A made-up input that can be repeated, shaped [samples, channels]."""
        samples: Samples = apps.part(self.app, "synthetic").example(self.shape)
        return samples

    def digitise(self, samples: Samples) -> Samples:
        """Round Q15 samples to what a 12-bit ADC can report at this job's oversampling."""
        step = 16 // self.settings["oversample"]
        rounded: Samples = (np.asarray(samples, np.int64) + step // 2) // step * step
        return np.clip(rounded, BOTTOM_RAIL, TOP_RAIL)

    def event_text(self, event: Event) -> str:
        kind = self.spec.events[self.spec.event(event.name)]
        if kind.labels:
            return str(self.tables[kind.labels][event.value])
        return decimal(event.value, kind.digits)

    def parse_event(self, sample: int, name: str, text: str) -> Event:
        """The event that `event_text` spelt as `text`."""
        try:
            kind = self.spec.events[self.spec.event(name)]
            if kind.labels:
                return Event(sample, name, self.tables[kind.labels].index(text))
            return Event(sample, name, round(float(text) * 10**kind.digits))
        except (ValueError, OverflowError):
            raise InputError(
                f"{self.app} has no event {name}={text}: restore the recording's marks"
            ) from None


def _rehearse(spec: Spec, values: Settings, changes: Iterable[Change]) -> None:
    """Raise ValueError now for a change that would fail in mid-run."""
    for change in changes:
        if change.name == wire.PULSE_HISTORY:
            if not re.fullmatch(r"\d{1,8}( \d{1,8}){2,}", change.value or ""):
                raise ValueError(f"{change.name} is damaged: restore the recording's marks")
        elif change.name in _NOT_SETTINGS:
            continue
        elif change.value is not None:
            spec.update(values, change.name, change.value)
        elif change.name not in spec.actions:
            raise ValueError(f"{spec.name} has no action {change.name!r}")
