"""The apps within the first ESP32's RAM, as the model has it."""

import numpy as np
import pytest
from esp32_bench import NATIVE, Run, command

from biohush_host.link import Reply


@pytest.mark.parametrize(
    ("app", "settings"),
    [
        ("stethoscope", {}),
        ("ecg", {}),
        ("swallow", {}),
        ("swallow", {"veto": "on"}),
        ("speech", {"channels": "6"}),
    ],
)
def test_an_app_starts_and_restarts_beside_a_boot_file_of_8_kb(unix_port, app, settings):
    silence = np.zeros((800, 2 if app == "stethoscope" else 6), int)
    agenda = [command(0.05, 1, "restart")]
    run = Run(
        "esp32",
        app,
        silence,
        0.3,
        settings,
        agenda,
        native=NATIVE,
    )
    assert [reply.content for reply in run.messages(Reply)] == [{"id": 1}]
