"""Wiring for CircuitPython on the RP2040."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from biohush_host.job import Job
from biohush_host.toolchain.boards import pins
from biohush_host.toolchain.circuitpython.jobs import adapt, variant

# A block's output is due this long after its last sample, rounded up to whole blocks. It covers
# the slowest block of any app, a garbage collection and a command.
_SLACK_MS = 30
_LEAST_SLACK_BLOCKS = 2
_SPARE_BLOCKS = 2  # of the rings, beyond the delay
_SLOWEST_PLAYBACK_HZ = 1908  # DMA's pacing timers divide 125 MHz by at most 65535


def wiring(table: Mapping[str, Any], job: Job) -> pins.Wiring:
    """The pins, and the port's timing.

    `lead` is the delay in blocks, `ring` the blocks in each ring, and `repeat` how many times the
    PWM is given each level.
    """
    optional = ("trigger", "lead_off", "buttons", "leds")
    pins.expect_keys(table, f"[apps.{job.app}]", ("inputs", "output"), optional)
    wired = pins.panel(table, job) | {"inputs": pins.adc_inputs(table, job)}
    wired |= {role: table[role] for role in ("output", "trigger") if role in table}
    shape = adapt(job).shape
    variant(job.app).check(shape)
    lead = 1 + max(_LEAST_SLACK_BLOCKS, math.ceil(_SLACK_MS * shape.rate_hz / 1000 / shape.block))
    repeat = math.ceil(_SLOWEST_PLAYBACK_HZ / shape.rate_hz)
    return wired | {"lead": lead, "ring": lead + _SPARE_BLOCKS, "repeat": repeat}
