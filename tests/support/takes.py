"""A recording whose content is known."""

import numpy as np

from biohush_host.link.timeline import Block, Missing
from biohush_host.monitor.recorder import Recorder
from biohush_host.recordings.capture import Capture, Mark


def record_tones(path):
    """Twenty seconds: 500 Hz at the chest and 250 Hz at the output, with a gap and some events."""
    phase = 2 * np.pi * np.arange(160_000) / 8000
    data = np.column_stack([16384 * np.sin(500 * phase), 8192 * np.sin(250 * phase)]).astype(int)
    marks = [Mark(2, "s1", "0"), Mark(12, "s2", "0"), Mark(3, "heart_rate", "72.5")]
    marks.append(Mark(5, "note", "<i>apex"))
    gap = Missing(144_000, 800, "lost")
    with Recorder(path, Capture("stethoscope", {}, ["chest"], 8000, True)) as recorder:
        recorder.handle([*marks, Block(0, data[:144_000]), gap, Block(144_800, data[144_800:])])
    return path
