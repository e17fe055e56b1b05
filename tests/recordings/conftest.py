import csv
from typing import NamedTuple

import numpy as np
import pytest

from biohush_host.cli.main import main
from biohush_host.recordings import open_recording


@pytest.fixture
def write(tmp_path):
    def write(content, name="table.txt"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


@pytest.fixture
def read(write):
    return lambda content, *arguments, **options: open_recording(
        write(content), *arguments, **options
    )


class Ran(NamedTuple):
    status: int
    said: str
    heading: str = ""
    output: np.ndarray | None = None
    beats: tuple = ()


@pytest.fixture
def run(tmp_path, capsys):
    """`biohush run`, and what it wrote."""

    def run(path, *options, app="ecg"):
        output, events = tmp_path / "out.csv", tmp_path / "events.csv"
        words = ["run", app, path, "-o", output, "--events", events, "--on", "reference", *options]
        status = main([*map(str, words)])
        said = capsys.readouterr().err
        if status:
            return Ran(status, said)
        heading, *rows = output.read_text("utf-8").splitlines()
        found = csv.reader(events.read_text("utf-8").splitlines())
        beats = tuple(float(time) for time, name, _ in found if name == "beat")
        return Ran(status, said, heading, np.loadtxt(rows, delimiter=",")[:, 1], beats)

    return run
