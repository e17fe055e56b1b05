"""How the files in this folder were made, all from synthetic signals. Never make them again.

It was run in this folder, with a checkout of release 1.0.0 (commit 6ab993b) installed and that
checkout's `tests` folder on the path. `expected.json` is what that release read or computed.
"""

import inspect
import json
import shutil
import zlib
from importlib import import_module
from pathlib import Path

import numpy as np

from biohush import __version__, store
from biohush_host.boards import board_names, load_board
from biohush_host.build import build
from biohush_host.cli.main import main
from biohush_host.job import APPS, Change, Job
from biohush_host.link import SampleBlock
from biohush_host.monitor.recorder import Recorder
from biohush_host.monitor.timeline import Block
from biohush_host.recordings import Capture
from biohush_host.recordings.capture import Mark
from biohush_host.speech.history import Attempt, History
from biohush_host.speech.session import Session
from biohush_host.synthetic import ecg, speech, stethoscope, swallow
from biohush_host.targets import open_target
from support.bench_top import BenchTop

assert __version__ == "1.0.0"
MODULES = (
    *("boards", "build", "cli.main", "errors", "images", "job", "link", "live", "recordings"),
    *("targets", "emulator.pico", "emulator.session", "design.biquad", "design.mains"),
    *("speech.history", "speech.model", "speech.session"),
    *(f"{part}.{app}" for part in ("design", "reference", "synthetic") for app in APPS),
)


def checksum(samples):
    return zlib.crc32(samples.astype("<i2").tobytes())


def record(path, job, signal):
    """As `monitor --record` would have, from the firmware itself."""
    raw = job.digitise(signal).reshape(len(signal), -1)
    result, rate_hz = open_target("micropython").run_all(job, raw), job.shape.rate_hz
    marks = [Mark(it.sample / rate_hz, "change", f"{it.name}={it.value}") for it in job.changes]
    marks += [Mark(max(0, e.sample) / rate_hz, e.name, job.event_text(e)) for e in result.events]
    capture = Capture(job.app, job.spec.format(job.settings), job.shape.inputs, rate_hz, True)
    with Recorder(Path(path), capture) as recorder:
        recorder.handle([*marks, Block(0, np.column_stack([raw, result.output]))])


def offered(name):
    module = import_module(f"biohush_host.{name}")
    own = [n for n, it in vars(module).items() if inspect.getmodule(it) is module and n[0] != "_"]
    return sorted(getattr(module, "__all__", own))


signals = {
    "stethoscope": stethoscope.scene(0.512, 1)[0],
    "ecg": ecg.scene(2.56, 500, 1),
    "swallow": swallow.scene(16, 1)[0][3000:5560],
}
changes = {
    "stethoscope": [Change(1600, "band", "bell"), Change(3200, "volume", "-6")],
    "ecg": [Change(960, "cancel", "auto"), Change(1120, "band", "monitor")],
    "swallow": [Change(1600, "gain", "2")],
}
expected = {"names": {name: offered(name) for name in MODULES}, "outputs": {}, "wiring": {}}
for (app, signal), suffix in zip(signals.items(), (".wav", ".csv", ".edf"), strict=True):
    record(app + suffix, Job.create(app, changes=changes[app]), signal)
    job = load_board("pico").job(app)
    Path(f"config-{app}.json").write_bytes(build(load_board("pico"), job)["biohush.json"])
    samples = job.digitise(signal).reshape(len(signal), -1)
    expected["outputs"][app] = checksum(open_target("micropython").run_all(job, samples).output)

saved = Job.create("swallow", {"armed": "no", "per_minute": "5", "pulse": "250"})
store.save_settings(saved.spec, saved.settings)

Path("boards").mkdir()
for board in map(load_board, board_names()):
    shutil.copy(board.path, "boards")
    expected["wiring"][board.path.stem] = board.wiring(board.job("swallow"))

bench = BenchTop(Job.create("ecg", {"link": "frames"}))
blocks = [it.data for it in bench.run(40) if isinstance(it, SampleBlock)]
Path("frames.bin").write_bytes(bench.raw)
expected["frames"] = checksum(np.concatenate(blocks))

labels, order = ["ah", "=oh"], [0, 1] * 6
scene = speech.scene(order, 1, channels=2, rate_hz=250, attempt_s=0.52, rest_s=0.4)
attempts = [(labels[n], span) for n, span in zip(order, scene.spans, strict=True)]
session = Session(Path("session"), "P01", labels, attempts=attempts)
session.folder.mkdir()
session.save()
record(session.signal, Job.create("speech", {"rate": "250", "channels": "2"}), scene.samples)
assert main(["speech", "train", "session", "-o", "model.json", "--method", "lda"]) == 0
job = Job.create("speech", {"model": "model.json"})
events = open_target("micropython").run_all(job, job.digitise(scene.samples)).events
expected["answers"] = [job.event_text(it) for it in events if it.name == "class"]

history = History("P01", Path("practice"))
for answer in ("ah", "=oh"):
    history.add(Attempt("2026-12-18T10:00:00+00:00", "P01", "ah", answer, 91.5, [40.0, 62.5]))

Path("expected.json").write_text(json.dumps(expected) + "\n")
