"""The swallow trigger's promises at the pin of the modelled ESP32, each followed for 20 s."""

import numpy as np
import pytest
from esp32_bench import Run, command

from biohush_host.apps.swallow.synthetic import adc, envelope, hum, muscle

pytestmark = pytest.mark.usefixtures("unix_port")


def rises(onsets_s, seconds, agenda, spoil=None, **settings):
    count, rng = 1000 * seconds, np.random.default_rng(6)
    emg = envelope(count, onsets_s, [1] * len(onsets_s)) * muscle(count, rng)
    samples = 2500 * emg + 5000 * hum(count)
    if spoil:
        noise = np.where(np.arange(count) % 3000 < 400, 3500, 250) * rng.normal(size=count)
        samples[spoil] = (19_000 * np.sin(np.arange(count) * np.pi / 10) + noise)[spoil]
    settings |= {"oversample": "1", "link": "quiet"}
    run = Run("esp32", "swallow", adc(samples)[:, None], seconds, settings, agenda, load=0.02)
    return [int(rise_us / 1e6) for rise_us, _ in run.highs]


def test_changes_of_setting_and_a_loose_electrode_raise_no_pulse():
    methods = ["auto", "notch", "adaline", "auto"]
    agenda = [command(9 + n, n + 1, "set", "cancel", name) for n, name in enumerate(methods)]
    assert rises([3, 4.2, 5.4, 7, 38], 40, agenda, slice(15_000, 35_500)) == [7, 38]


def test_a_restart_forgets_no_limit():
    agenda = [command(5, 1, "restart")]
    assert rises(range(3, 26, 2), 26, agenda, detector="power", per_minute="2") == [3]
