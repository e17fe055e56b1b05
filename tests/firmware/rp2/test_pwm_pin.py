"""The pin itself, edge by edge, on a board whose heap is locked while it streams."""

import numpy as np
import pytest

from biohush_host.job import Job
from biohush_host.link import SampleBlock
from biohush_host.targets.emulated.session import Session, looped

LOCKING_MAIN = b"""
import micropython
from biohush import start
from biohush.ports.rp2.port import RP2Port
micropython.alloc_emergency_exception_buf(400)
begin, close = RP2Port.start, RP2Port.close
RP2Port.start = lambda self: (begin(self), micropython.heap_lock)[1]()
RP2Port.close = lambda self: micropython.heap_unlock() or close(self)
start.main()
"""


@pytest.mark.slow
def test_the_duty_cycle_carries_the_output(image):
    job = Job.create("stethoscope", {"microphones": "1", "band": "off", "oversample": "1"})
    tone = job.digitise(np.rint(12000 * np.sin(2 * np.pi * np.arange(40) / 40)))
    files = {"main.py": LOCKING_MAIN}
    board = Session(job, looped(tone), image, extra_files=files, pwm_edges=True)
    board.run(0.25)
    assert board.rig.sampled >= 2000, "it stopped: something allocates"
    edges = board.pico.watch_pin(board.wiring["output"])
    board.run(0.02)

    times = np.array([time_s for time_s, _ in edges[0 if edges[0][1] else 1 :]])
    rises, falls = times[: len(times) // 2 * 2].reshape(-1, 2).T
    assert np.allclose(np.diff(rises), 3125 / 125e6, rtol=1e-3)
    written = np.searchsorted(board.rig.played_at_s, rises - 1e-9) - 1
    levels = np.array(board.rig.played)[written] * 3125 / 65536 + 1563
    assert np.ptp(levels) > 1000
    assert np.percentile(np.abs((falls - rises) * 125e6 - levels), 99) <= 1
    assert len(board.of_kind(SampleBlock)) >= 12
