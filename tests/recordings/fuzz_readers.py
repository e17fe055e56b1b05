"""Fuzz one reader.

    PYTHONPATH=tests python tests/recordings/fuzz_readers.py text|edf|board SECONDS [SEED]

Good files are mutated at random. Anything but samples or an InputError is a failure, as is
a warning, more than 10 s of CPU time or more than 2 GB. The first input to fail in each place is
saved in the current folder. Linux only.
"""

import random
import re
import resource
import signal
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path

import numpy as np
from test_any_table import any_table
from test_layouts import LOGS
from test_text_tables import TIMED, UNTIMED

from biohush_host.errors import InputError
from biohush_host.recordings import Feed, open_recording, open_writer
from biohush_host.toolchain.boards import board_names, load_board
from support import exports

CPU_LIMIT_S = 10
MEMORY_LIMIT_BYTES = 2 << 30
MOST_FRAMES = 200_000  # a header may rightly promise hours, which take time to go through
TOKENS = [
    *b"0 1 -1 9 . , ; : = \" ' # % ! ( ) [ ] [[ { } > | e -> nan inf".split(),
    *b"1e999 1e308 -1e308 1e-320".split(),
    *b"99999999 0.000001 12:00:01 time ms min mV true [] {} [[1]] fs= EDF+D +1e30\x14\x14".split(),
    *(b" ", b"\t", b"\n", b"\r", b"\0", b"\xff", b"\xff\xfe", "²".encode(), "٣".encode(), b"\x14"),
]


def text_seeds(_):
    values = exports.millivolts(seconds=0.3)
    files = [*TIMED.values(), *UNTIMED.values()]
    files += [exports.text(map(log, range(75), values)) for log in LOGS.values()]
    files += [exports.apple(values, locale) for locale in exports.APPLE_LOCALES]
    files += 4 * [exports.biopac(values), exports.labchart(values), exports.shimmer(values)]
    tables = (any_table(random.Random(seed)) for seed in range(20))
    files += [exports.text(table.header, table.lines()[:80]) for table in tables]
    json = '{"a": {"column": ["nSeq", "A1"], "label": ["A1"], "sampling rate": 100}}'
    delsys = "Label: EMG 1 Sampling frequency: 1.0e+003 Number of points: 9 Unit: V\nX[s] EMG 1"
    for header in (f"# OpenSignals\n# {json}", "%OpenBCI\n%Number of channels = 1", delsys):
        files.append(exports.text(header, (f"{at} {value}" for at, value in enumerate(values))))
    return [(it.encode() if isinstance(it, str) else it)[:2000] for it in files]


def edf_seeds(folder):
    files = []
    for names, rate_hz in ((["ecg"], 500), (["chest", "room"], 100)):
        with open_writer(folder / "seed.edf", rate_hz, names, "mV", 1000) as writer:
            writer.write(np.arange(1009 * len(names)).reshape(1009, -1))
        files.append((folder / "seed.edf").read_bytes())
    files += [it.replace(b"EDF+C", b"EDF+D") for it in files]
    return [*files, b"\xffBIOSEMI" + files[0][8:]]


def board_seeds(_):
    files = [load_board(name).path.read_text("utf-8") for name in board_names()]
    return [it.encode() for it in files] * 4 + [files[0].encode("utf-16")]


def read_recording(path, chance):
    rate_hz, gaps = chance.choice([None, 250]), chance.choice([None, "fill", "join"])
    recording = open_recording(path, rate_hz, chance.choice([None, ["1"]]), gaps=gaps)
    if recording.frames <= MOST_FRAMES:
        values = recording.read()
        assert len(values) == recording.frames and np.isfinite(values).all()
        feed = Feed(recording, 100)
        assert len(feed.read()) == feed.frames


def read_board(path, chance):
    board = load_board(str(path))
    if board.apps:
        board.wiring(board.job(chance.choice(list(board.apps))))


READERS = {
    "text": (text_seeds, read_recording, ".txt"),
    "edf": (edf_seeds, read_recording, ".edf"),
    "board": (board_seeds, read_board, ".toml"),
}


def mutated(data, chance, keep_length):
    """EDF's fields have fixed places, so most of its changes keep the length."""
    for _ in range(chance.choice([1, 1, 2, 3, 8])):
        words = [it.span() for it in re.finditer(rb"[-+\w.]+", data[:3000])] or [(0, 0)]
        at = chance.randrange(len(data) + 1)
        lines = (data.rfind(b"\n", 0, at) + 1, data.find(b"\n", at) + 1 or len(data))
        start, stop = chance.choice([*chance.choices(words, k=3), (at, at), (at, at + 1), lines])
        token, old = chance.choice(TOKENS), data[start:stop]
        repeated = chance.choice([token, old[:40]]) * chance.choice([2, 9, 9, 400, 30_000])
        other = data[slice(*chance.choice(words))]
        new = chance.choice([token, token, token, b"", other, repeated, chance.randbytes(1)])
        if keep_length and chance.random() < 0.9:
            new = new[:8].ljust(len(old))
            stop = start + len(new)
        data = data[:start] + new + data[stop:]
        if (luck := chance.random()) < 0.03:
            data = data[:at]
        elif luck < 0.08 and old and not keep_length:
            data = data.replace(old, token)
    return data[:400_000]


def out_of_time(*_):
    raise RuntimeError("too slow")


def main(name, seconds, seed="0"):
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_LIMIT_BYTES, MEMORY_LIMIT_BYTES))
    signal.signal(signal.SIGPROF, out_of_time)
    warnings.simplefilter("error", RuntimeWarning)
    make_seeds, read, suffix = READERS[name]
    chance, failures, tried, refused = random.Random(seed), set(), 0, 0
    with tempfile.TemporaryDirectory() as folder:
        seeds, path = make_seeds(Path(folder)), Path(folder, "input" + suffix)
        end = time.monotonic() + float(seconds)
        while time.monotonic() < end:
            path.write_bytes(data := mutated(chance.choice(seeds), chance, name == "edf"))
            tried += 1
            signal.setitimer(signal.ITIMER_PROF, CPU_LIMIT_S)
            try:
                read(path, chance)
            except InputError:
                refused += 1
            except Exception as error:
                frames = traceback.extract_tb(error.__traceback__)
                ours = [frames[0], *(it for it in frames if "biohush" in it.filename)][-1]
                if (place := f"{Path(ours.filename).stem}-{ours.lineno}") not in failures:
                    failures.add(place)
                    Path(place + suffix).write_bytes(data)
                    print(f"{place}{suffix}: {error!r:.200}", flush=True)
            signal.setitimer(signal.ITIMER_PROF, 0)
    print(f"{name}: {tried} inputs, {refused} refused, {len(failures)} kinds of failure")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
