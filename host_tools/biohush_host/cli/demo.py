"""`biohush demo`: an app's made-up signal, cleaned by the firmware and kept as files."""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np

from biohush_host.apps.stethoscope.synthetic.rooms import scene
from biohush_host.cli.compare import verdict
from biohush_host.cli.options import add_json, note, progress, report
from biohush_host.job import APPS, Job, Samples
from biohush_host.recordings import open_writer
from biohush_host.targets import Result, default_target, emulated, open_target
from biohush_host.targets.runs.comparison import compare
from biohush_host.toolchain import images
from biohush_host.views.before_after import BeforeAfter

EXAMPLE = "biohush demo --app ecg"
_STETHOSCOPE = "stethoscope"
_SECONDS = 8  # long enough for a heart rate
_SETTLE_S = 2
_SEED = 1
_LAGS = range(32)  # the canceller delays the heart by a few samples


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--app",
        choices=APPS,
        default=_STETHOSCOPE,
        metavar="APP",
        help=f"{', '.join(APPS)} (default: %(default)s)",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("demo"),
        metavar="DIR",
        help="where the files go (default: %(default)s)",
    )
    parser.add_argument(
        "--on",
        metavar="TARGET",
        help="as for run; by default the stethoscope is emulated, given an image",
    )
    add_json(parser)


def main(args: argparse.Namespace) -> int:
    job, in_a_room = Job.create(args.app), args.app == _STETHOSCOPE
    can_emulate = in_a_room and images.find_pico() and emulated.available()
    name = args.on or ("emulator" if can_emulate else default_target())
    target, rate_hz = open_target(name), job.shape.rate_hz
    noisy, heart = scene(_SECONDS, _SEED) if in_a_room else (job.example(), None)
    noisy = job.digitise(noisy)
    subject = "heart in a noisy room" if in_a_room else f"{args.app} signal"
    args.output.mkdir(parents=True, exist_ok=True)

    note(f"running {len(noisy) / rate_hz:g} s of a synthetic {subject} on {target.description}")
    results: list[Result] = []
    with progress("demo", len(noisy)) as advance:
        for result in target.run(job, [noisy]):
            results.append(result)
            advance(len(result.output))
    output = np.concatenate([result.output for result in results])
    found = compare(open_target("reference").run(job, [noisy]), results)

    # Every app's files have names of their own, so that one folder can hold them all.
    prefix = "" if in_a_room else f"{args.app}-"
    signals = {
        f"{args.app}.wav": (noisy, job.shape.inputs),
        f"{prefix}clean.wav": (output, ["clean"]),
    }
    if in_a_room:  # to listen to: the chest's microphone alone
        signals["noisy.wav"] = noisy[:, 0], ["noisy"]
    paths = [args.output / file for file in (*signals, f"{prefix}demo.png")]
    for path, (samples, names) in zip(paths, signals.values(), strict=False):
        with open_writer(path, rate_hz, list(names), "", 1) as writer:
            writer.write(samples)
    picture = BeforeAfter(rate_hz, len(noisy))
    picture.before.add(noisy)
    picture.after.add(output)
    for event in found.got_events:
        picture.mark(event.sample / rate_hz, event.name, job.event_text(event))
    picture.save(paths[-1], f"A synthetic {subject}, on {target.description}")

    checked = "not run on the firmware" if name == "reference" else verdict(found, job)
    lines = [f"target: {target.description}", f"against the reference: {checked}"]
    summary = {"target": name, "equal": found.exact, "files": list(map(str, paths))}
    if heart is not None:
        gain_db = _gain_db(noisy, heart, output, _SETTLE_S * rate_hz)
        lines.append(f"noise: {gain_db:.1f} dB lower after {_SETTLE_S} s")
        summary["gain_db"] = round(gain_db, 1)
    lines.append(f"wrote {', '.join(map(str, paths))}")
    lines.append(f"next, try: biohush run {args.app} {paths[0]}")
    report(args, summary, "\n".join(lines))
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
