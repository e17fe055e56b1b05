"""`biohush demo`: a made-up heart in a noisy, echoing room, cleaned by the firmware."""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np

from biohush_host.apps.stethoscope.synthetic.rooms import scene
from biohush_host.cli.compare import verdict
from biohush_host.cli.options import add_json, note, progress, report
from biohush_host.job import Job, Samples
from biohush_host.recordings import open_writer
from biohush_host.targets import Result, default_target, emulated, open_target
from biohush_host.targets.runs.comparison import compare
from biohush_host.toolchain import images
from biohush_host.views.before_after import BeforeAfter

_SECONDS = 8  # long enough for a heart rate
_SETTLE_S = 2
_SEED = 1
_LAGS = range(32)  # the canceller delays the heart by a few samples


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, default=Path("demo"), metavar="DIR")
    parser.add_argument("--on", metavar="TARGET", help="by default the emulator, given an image")
    add_json(parser)


def main(args: argparse.Namespace) -> int:
    name = args.on or (
        "emulator" if images.find_pico() and emulated.available() else default_target()
    )
    target, job = open_target(name), Job.create("stethoscope")
    rate_hz = job.shape.rate_hz
    noisy, heart = scene(_SECONDS, _SEED)
    noisy = job.digitise(noisy)
    args.output.mkdir(parents=True, exist_ok=True)

    note(f"running {_SECONDS} s of a noisy heart on {target.description}")
    results: list[Result] = []
    with progress("demo", len(noisy)) as advance:
        for result in target.run(job, [noisy]):
            results.append(result)
            advance(len(result.output))
    output = np.concatenate([result.output for result in results])
    found = compare(open_target("reference").run(job, [noisy]), results)
    gain_db = _gain_db(noisy, heart, output, _SETTLE_S * rate_hz)

    paths = [args.output / file for file in ("noisy.wav", "clean.wav", "demo.png")]
    for path, samples in zip(paths, (noisy[:, 0], output), strict=False):
        with open_writer(path, rate_hz, [path.stem], "", 1) as writer:
            writer.write(samples)
    picture = BeforeAfter(rate_hz, len(noisy))
    picture.before.add(noisy)
    picture.after.add(output)
    for event in found.got_events:
        picture.mark(event.sample / rate_hz, event.name, job.event_text(event))
    picture.save(paths[2], f"A synthetic heart in a noisy room, on {target.description}")

    checked = "not run on the firmware" if name == "reference" else verdict(found, job)
    text = (
        f"target: {target.description}\nagainst the reference: {checked}\n"
        f"noise: {gain_db:.1f} dB lower after {_SETTLE_S} s\nwrote {', '.join(map(str, paths))}"
    )
    summary = {"target": name, "equal": found.exact, "gain_db": round(gain_db, 1)}
    report(args, summary | {"files": list(map(str, paths))}, text)
    return int(not found.exact)


def _gain_db(noisy: Samples, heart: Samples, output: Samples, start: int) -> float:
    """How much closer to the heart alone the output is than it is with cancellation off."""
    off, reference = Job.create("stethoscope", {"cancel": "off"}), open_target("reference")
    wanted = reference.run_all(off, np.column_stack([heart, 0 * heart])).output
    untreated = reference.run_all(off, noisy).output
    before, after = (
        min(np.var((got - np.roll(wanted, lag))[start:]) for lag in _LAGS)
        for got in (untreated, output)
    )
    return float(10 * np.log10(before / after))
