"""Wiring for MicroPython on the ESP32, ESP32-S3 and ESP32-C3."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from biohush_host import apps
from biohush_host.job import Job
from biohush_host.toolchain.boards import pins

# Taking a conversion to last 50 µs, this leaves the app 60% of the CPU.
_MOST_CONVERSIONS_HZ = 8192


def wiring(table: Mapping[str, Any], job: Job) -> pins.Wiring:
    wire = _audio if apps.traits(job.app).audio else _polled
    return pins.panel(table, job) | wire(table, job)


def _audio(table: Mapping[str, Any], job: Job) -> pins.Wiring:
    pins.expect_keys(table, f"[apps.{job.app}]", ("microphones", "dac"), ("buttons", "leds"))
    dac = pins.bus(table, "dac", "sck", "ws", "data_out")
    return {"microphones": pins.microphones(table, job), "dac": dac}


def _polled(table: Mapping[str, Any], job: Job) -> pins.Wiring:
    optional = ("trigger", "lead_off", "buttons", "leds")
    pins.expect_keys(table, f"[apps.{job.app}]", ("inputs", "output"), optional)
    inputs = pins.adc_inputs(table, job)
    conversions_hz = job.shape.rate_hz * len(inputs) * job.settings["oversample"]
    if conversions_hz > _MOST_CONVERSIONS_HZ:
        raise ValueError(
            f"an ESP32 can poll {_MOST_CONVERSIONS_HZ} conversions a second, "
            f"not {conversions_hz}: lower oversample"
        )
    return {"inputs": inputs} | {key: table[key] for key in ("output", "trigger") if key in table}
