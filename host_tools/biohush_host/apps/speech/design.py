"""Tables for the speech app: its filters, and what a trained model brings."""

from __future__ import annotations

from typing import TYPE_CHECKING

from biohush.apps.speech.spec import MAX_RATE_HZ, NOT_RECOGNISED
from biohush_host.apps.speech.model import SpeechModel
from biohush_host.apps.speech.reference.features import NAMES
from biohush_host.dsp.design import mains
from biohush_host.dsp.design.biquad import butterworth
from biohush_host.dsp.reference.levels import log2
from biohush_host.errors import InputError

if TYPE_CHECKING:
    from biohush.settings import Settings, Tables

# The published filter. Its upper edge moves with the rate; the lower one is set by movement.
BAND_ORDER = 5
BAND_LOW_HZ = 20
BAND_HIGH_SHARE = 450 / 1024

_PICO_CHANNELS = 3  # as many as a Pico has of its own
_MOST_OVERSAMPLING = 4  # with more channels than that: an MCP3208 goes no faster

# Without a model.
_WINDOWS = 8
_THRESHOLD = 256
_MVC = 8192


def band(rate_hz: int) -> list[int]:
    edges = (BAND_LOW_HZ, BAND_HIGH_SHARE * rate_hz)
    return butterworth(BAND_ORDER, edges, "bandpass", rate_hz)


def tables(settings: Settings) -> Tables:
    found = _trained(settings) if settings["model"] else _untrained(settings)
    if len(found["mvc"]) > _PICO_CHANNELS and settings["oversample"] > _MOST_OVERSAMPLING:
        raise InputError(f"over {_PICO_CHANNELS} channels, keep oversample to {_MOST_OVERSAMPLING}")
    return found | {"mains": mains.tables(found["rate_hz"]), "band": band(found["rate_hz"])}


def heap_bytes(tables: Tables) -> int:
    """About how much of a board's heap the model takes: its tables, and what is made of them."""
    channels = len(tables["mvc"])
    total = 4 * tables["windows"] * channels * len(NAMES)
    for table in tables["classifiers"]:
        rows = [row for layer in table["layers"] for row in layer["rows"]]
        total += sum(8 * len(row) + 40 for row in rows)
        total += sum(4 * len(tree) + 40 for tree in table["trees"])
        total += 144 * len(table["inputs"]) + (32 * channels + 80) * len(table["ranges"])
    return int(total)


def _untrained(settings: Settings) -> Tables:
    channels = settings["channels"]
    return {
        "labels": [NOT_RECOGNISED],
        "rate_hz": settings["rate"] or MAX_RATE_HZ,
        "windows": _WINDOWS,
        "thresholds": [_THRESHOLD] * channels,
        "mvc": [log2(_MVC)] * channels,
        "classifiers": [],
    }


def _trained(settings: Settings) -> Tables:
    model = SpeechModel.load(settings["model"])
    if settings["rate"] not in (0, model.rate_hz):
        raise InputError(f"{settings['model']} is for {model.rate_hz} Hz: leave the rate unset")
    if settings["target"] > len(model.labels):
        raise InputError(f"the model has {len(model.labels)} activities: lower the target")
    return {
        "labels": [NOT_RECOGNISED, *model.labels],
        "rate_hz": model.rate_hz,
        "windows": model.windows,
        "thresholds": model.thresholds,
        "mvc": model.mvc,
        "classifiers": model.classifiers,
    } | ({"scale": model.scale} if model.scale else {})
