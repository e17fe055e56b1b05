"""Print, for docs/files.md, the peak memory and CPU time to read a minute and an hour.

Each file holds one channel at 1 kHz, and is fitted, resampled to 500 Hz and written as WAV in a
process of its own. Linux only.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import scipy.io

from biohush_host.recordings import open_writer

RATE_HZ = 1000
MINUTES = (1, 60)
FILES = {
    "WAV": "a.wav",
    "EDF+": "a.edf",
    "WFDB": "a.hea",
    "CSV with a time column": "a.csv",
    "one column of text": "column.txt",
    "one long row of text": "row.txt",
    "one column, with glued lines": "glued.txt",
    "Teleplot": "teleplot.txt",
    "`.npy`": "a.npy",
    "`.mat`, read whole": "a.mat",
}
READER = """
import re, sys, time
from biohush_host.recordings import Feed, open_recording, open_writer
start = time.process_time()
feed = Feed(open_recording(sys.argv[1], 1000), 500)
with open_writer(sys.argv[1] + ".out.wav", 500, ["a"], feed.unit, feed.scale) as writer:
    for chunk in feed.chunks():
        writer.write(chunk)
peak_kb = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
print(f"{peak_kb / 1024:.0f} MB, {time.process_time() - start:.2f} s", end="")
"""


def write_files(folder, minutes):
    samples = np.random.default_rng(0).integers(-2000, 2000, 60 * RATE_HZ * minutes)
    for name in ("a.wav", "a.edf", "a.csv"):
        with open_writer(folder / name, RATE_HZ, ["a"], "mV", 1000) as writer:
            for chunk in np.split(samples, minutes):
                writer.write(chunk)
    samples.astype("<i2").tofile(folder / "a.dat")
    (folder / "a.hea").write_text(f"a 1 {RATE_HZ} {len(samples)}\na.dat 16 200 16 0 0 0 0 II\n")
    samples.tofile(folder / "column.txt", "\n")
    samples.tofile(folder / "row.txt", ",")
    np.save(folder / "a.npy", samples.astype(float))
    scipy.io.savemat(folder / "a.mat", {"a": samples.astype(float)})
    lines = (folder / "column.txt").read_text()
    (folder / "glued.txt").write_text(lines.replace("\n1999\n1", "\n19991"))
    (folder / "teleplot.txt").write_text(">a:" + lines.replace("\n", "\n>a:"))


def measure(minutes):
    """The peak memory and the CPU time for each file, as the table gives them."""
    with tempfile.TemporaryDirectory() as folder:
        write_files(Path(folder), minutes)
        for title, name in FILES.items():
            command = [sys.executable, "-c", READER, Path(folder, name)]
            yield title, subprocess.check_output(command, text=True)


def main():
    rows = {title: [] for title in FILES}
    for minutes in MINUTES:
        for title, cell in measure(minutes):
            rows[title].append(cell)
    print("| File |", " | ".join(f"{minutes} min" for minutes in MINUTES), "|")
    print("|---" * (len(MINUTES) + 1) + "|")
    for title, cells in rows.items():
        print(f"| {title} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
