"""Running the trials, and putting their figures together as data and as Markdown tables."""

from __future__ import annotations

import multiprocessing
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from biohush_host.apps import traits
from biohush_host.measure.bench import attached
from biohush_host.measure.bench.trial import BLOCK, SECTIONS, TAPS, Figures, Trial
from biohush_host.toolchain.boards import Board

FORMAT = 1
FILTERS = {
    "fir": ("fir_cycles_per_tap", "FIR, cycles a tap"),
    "lms": ("lms_cycles_per_tap", "LMS, cycles a tap"),
    "nlms": ("nlms_cycles_per_tap", "NLMS, cycles a tap"),
    "biquad": ("biquad_cycles_per_section", "biquad, cycles a section"),
}


def measure(
    target: str, board: Board, apps: Sequence[str], say: Callable[[str], None]
) -> dict[str, Any]:
    """Every app on its fastest kernels, and an audio app on viper too, under "viper"."""
    audio = _audio_apps(apps)
    wanted = [(app, "auto") for app in apps] + [(app, "viper") for app in audio]
    if target == "emulator":
        results = _emulate(board, wanted, say)
    else:
        results = attached.measure_all(target, [Trial.create(board, *pair) for pair in wanted], say)
    fastest = dict(zip(apps, results, strict=False))
    filters = fastest[audio[0]].filters if audio else {}
    viper = dict(zip(audio, results[len(apps) :], strict=True))
    return {
        "format": FORMAT,
        "target": target,
        "latency_measured": target == "emulator",
        "thumb": all(figures.thumb for figures in fastest.values()),
        **_path(fastest, filters.get("auto", {})),
        "viper": _path(viper, filters.get("viper", {})),
    }


def _audio_apps(apps: Iterable[str]) -> list[str]:
    return [app for app in apps if traits(app).audio]


def _emulate(
    board: Board, wanted: Sequence[tuple[str, str]], say: Callable[[str], None]
) -> list[Figures]:
    from biohush_host.targets.emulated.session import stock_image

    image = stock_image(board)
    say(f"emulating {len(wanted)} boards, which takes a minute or more")
    workers = min(len(wanted), multiprocessing.cpu_count())
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
        return list(pool.map(partial(_emulate_one, board, image), *zip(*wanted, strict=True)))


def _emulate_one(board: Board, image: Path, app: str, kernels: str) -> Figures:
    from biohush_host.measure.bench import emulated  # a board can be measured without the emulator

    return emulated.measure(Trial.create(board, app, kernels), image)


def _path(apps: Mapping[str, Figures], filters: Mapping[str, float]) -> dict[str, Any]:
    result: dict[str, Any] = {FILTERS[name][0]: cycles for name, cycles in filters.items()}
    if audio := _audio_apps(apps):
        by_band = apps[audio[0]].latency_ms
        result |= {"latency_ms": max(by_band.values()), "latency_ms_by_band": by_band}
    for key in ("load_percent", "heap_free", "lost_samples", "kernels", "profile", "heap"):
        result[key] = {app: getattr(figures, key) for app, figures in apps.items()}
    result["load_percent_with_stalls"] = {
        app: figures.load_percent_with_stalls or figures.load_percent
        for app, figures in apps.items()
    }
    return result


def markdown(
    result: Mapping[str, Any], peers: Mapping[str, Mapping[str, float]] | None = None
) -> str:
    """`peers` adds columns to the filters' table: a heading, then cycles by the keys of FILTERS."""
    paths = {"Thumb" if result["thumb"] else "default": result, "viper": result["viper"]}
    tables = [_apps(paths, result["target"] == "emulator"), _kernels(paths)]
    if "latency_ms" in result:
        tables = [_filters(paths, peers or {}), tables[0], _latencies(paths), tables[1]]
    if any(result["profile"].values()):
        tables.insert(-1, _divided(paths, "profile", "Cycles a block, with stalls"))
    if any(result["heap"].values()):
        tables.insert(-1, _divided(paths, "heap", "Bytes of heap"))
    where = "emulated RP2040 at 125 MHz" if result["target"] == "emulator" else result["target"]
    note = "" if result["latency_measured"] else " Latency is calculated from the port's delay."
    if result["target"] == "emulator":
        note += " The flash cache's stalls are modelled."
    return "\n\n".join([f"Measured on: {where}.{note}", *tables])


def _filters(paths: Mapping[str, Any], peers: Mapping[str, Mapping[str, float]]) -> str:
    return table(
        [f"{TAPS} taps or {SECTIONS} sections, blocks of {BLOCK}", *peers, *paths],
        (
            [label, *(peer[name] for peer in peers.values()), *(p[key] for p in paths.values())]
            for name, (key, label) in FILTERS.items()
        ),
    )


def _apps(paths: Mapping[str, Any], emulated: bool) -> str:
    loads = {"load_percent_with_stalls": "CPU, %"}
    if emulated:
        loads["load_percent"] = "Without stalls"
    return table(
        ["App, streaming", "Kernels", *loads.values(), "Heap free, kB", "Lost samples"],
        (
            [
                app,
                name,
                *(path[key][app] for key in loads),
                path["heap_free"][app] // 1000,
                path["lost_samples"][app],
            ]
            for name, path in paths.items()
            for app in path["load_percent"]
        ),
    )


def _divided(paths: Mapping[str, Any], key: str, heading: str) -> str:
    """The total of each part. The JSON divides those further."""
    rows = [
        (app, name, {part: sum(shares.values()) for part, shares in parts.items()})
        for name, path in paths.items()
        for app, parts in path[key].items()
    ]
    return table(
        [heading, "Kernels", *(f"In {part}" for part in rows[0][2])],
        ([app, name, *(round(total, -2) for total in parts.values())] for app, name, parts in rows),
    )


def _latencies(paths: Mapping[str, Any]) -> str:
    by_band = {name: path["latency_ms_by_band"] for name, path in paths.items()}
    return table(
        ["Audio, pin to pin, ms", *by_band["viper"]],
        ([name, *latencies.values()] for name, latencies in by_band.items()),
    )


def _kernels(paths: Mapping[str, Any]) -> str:
    fastest, viper = (path["kernels"] for path in paths.values())
    return table(
        ["App", "Kernel", "Calls a block", "Cycles a call", "On viper alone"],
        (
            [app, name, f"{calls:g}", cycles, viper.get(app, {}).get(name, ("", ""))[1]]
            for app, kernels in fastest.items()
            for name, (calls, cycles) in kernels.items()
        ),
    )


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    cells = [list(map(str, row)) for row in (headings, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join("| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in cells)
