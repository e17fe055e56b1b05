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
    settings |= {"oversample": "1", "link": "quiet", "armed": "yes"}
    run = Run("esp32", "swallow", adc(samples)[:, None], seconds, settings, agenda, load=0.02)
    return [int(rise_us / 1e6) for rise_us, _ in run.highs]


def test_changes_of_setting_and_a_loose_electrode_raise_no_pulse():
    methods = ["auto", "notch", "adaline", "auto"]
    agenda = [command(9 + n, n + 1, "set", "cancel", name) for n, name in enumerate(methods)]
    assert rises([3, 4.2, 5.4, 7, 38], 40, agenda, slice(15_000, 35_500)) == [7, 38]


def test_a_restart_forgets_no_limit():
    agenda = [command(5, 1, "restart")]
    assert rises(range(3, 26, 2), 26, agenda, detector="power", per_minute="2") == [3]


def quiet_run(seconds, agenda, settings, **model):
    emg = envelope(20_000, range(3, 19, 3), [1] * 6) * muscle(20_000, np.random.default_rng(6))
    settings |= {"oversample": "1", "detector": "power", "cancel": "off", "link": "quiet"}
    samples = adc(2500 * emg)[:, None]
    return Run("esp32", "swallow", samples, seconds, settings, agenda, load=0.02, **model)


def test_it_starts_disarmed_and_a_hold_arms_it_for_one_swallow():
    run = quiet_run(14, [(3.5, "set_pin", 5, 0), (5.3, "set_pin", 5, 1)], {})
    assert [int(rise_us / 1e6) for rise_us, _ in run.highs] == [6]


def test_the_watchdog_runs_only_while_armed_and_is_put_off_for_the_prompt():
    agenda = [(at_s, "read_watchdog") for at_s in (0.5, 1.5, 2.5, 3.5)]
    agenda += [
        command(n, n, "set", "armed", text) for n, text in enumerate(["yes", "no", "yes"], 1)
    ]
    never, armed, disarmed, again, at_the_prompt = quiet_run(4, agenda, {}).watchdog_left_ms
    assert never is None and 900 < min(armed, again) <= max(armed, again) <= 1000
    assert min(disarmed, at_the_prompt) > 10 * 86_400_000


def test_after_the_watchdogs_reset_even_a_board_flashed_armed_is_disarmed():
    assert quiet_run(5, [], {"armed": "yes"}).highs
    assert not quiet_run(5, [], {"armed": "yes"}, reset_cause=3).highs
