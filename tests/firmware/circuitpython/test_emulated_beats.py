"""Stock CircuitPython keeps up with the ECG at its highest rate, through beats and then noise."""

import numpy as np
import pytest

from biohush_host.apps.ecg import synthetic as ecg
from biohush_host.apps.ecg.synthetic import shapes as ecg_shapes
from biohush_host.apps.swallow.synthetic import adc
from biohush_host.link import EventList, Health
from biohush_host.targets.emulated.circuitpython import CircuitPythonSession
from biohush_host.targets.emulated.session import looped
from support.relay import BOARD


@pytest.mark.slow
def test_beats_are_found_with_no_lost_sample(circuitpython_image):
    job = BOARD.job("ecg", {"link": "frames", "rate": "500"})
    samples = adc(
        ecg.scene(6, 500, 1) + np.pad(3000 * ecg_shapes.noise(1000, 500, (1, 40), 1), (2000, 0))
    )
    board = CircuitPythonSession(job, looped(job.digitise(samples[:, None])), circuitpython_image)
    board.run(4)
    assert board.run(2) < 85
    events = [event for message in board.of_kind(EventList) for event in message.named(job)]
    assert [event.sample for event in events if event.name == "beat"][:4] == [250, 750, 1250, 1750]
    counters = board.of_kind(Health)[-1].counters
    assert counters["lost"] == counters["late"] == 0
