"""What `--plot` draws."""

import numpy as np
import pytest

from biohush_host.views.before_after import Trace


@pytest.mark.parametrize(("seconds", "shown"), [(3, True), (4, False), (10, False)])
def test_the_spectrum_leaves_out_the_first_seconds_unless_the_run_is_short(seconds, shown):
    time_s = np.arange(500 * seconds) / 500
    early_hum = np.rint(10_000 * np.sin(2 * np.pi * 50 * time_s) * (time_s < 1.5))
    trace = Trace(500, len(time_s))
    for chunk in np.array_split(early_hum, 7):
        trace.add(chunk)
    assert (trace.spectrum_db().max() > -60) == shown
    assert trace.high.max() > 0.25
