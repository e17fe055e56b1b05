"""Wiring for MicroPython on the RP2040 and RP2350."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from biohush_host.job import Job
from biohush_host.toolchain.boards import pins

_FASTEST_HZ = 500_000
_FASTEST_MCP3208_HZ = 44_000  # conversions a second, with its clock at 1 MHz
_LARGEST_BLOCK_CODES = 2048  # four such blocks, twice over for alignment, take 32 kB of heap


def wiring(table: Mapping[str, Any], job: Job) -> pins.Wiring:
    return (_i2s if "microphones" in table else _adc)(table, job)


def _i2s(table: Mapping[str, Any], job: Job) -> pins.Wiring:
    """A DAC shares the microphones' clocks, and plays beside the PWM."""
    optional = ("dac", "buttons", "leds")
    pins.expect_keys(table, f"[apps.{job.app}]", ("microphones", "output"), optional)
    wired = pins.panel(table, job) | {"microphones": pins.microphones(table, job)}
    if "dac" in table:
        (wired["dac"],) = pins.bus(table, "dac", "data_out")
    return wired | {"output": table["output"]}


def _adc(table: Mapping[str, Any], job: Job) -> pins.Wiring:
    optional = ("trigger", "lead_off", "buttons", "leds", "mcp3208")
    pins.expect_keys(table, f"[apps.{job.app}]", ("inputs", "output"), optional)
    wired = pins.panel(table, job) | {"output": table["output"]}
    if "trigger" in table:
        wired["trigger"] = table["trigger"]
    channels = len(job.shape.inputs)
    if "mcp3208" in table and channels > len(table["inputs"]):
        pins.expect_keys(table["mcp3208"], "mcp3208", ("cs", "sck", "mosi", "miso"))
        wired |= {"mcp3208": table["mcp3208"], "oversample": job.settings["oversample"]}
        rounds_hz = job.shape.rate_hz * job.settings["oversample"]
        if rounds_hz * (4 if channels <= 4 else 8) > _FASTEST_MCP3208_HZ:
            raise ValueError("the MCP3208 cannot convert that fast: lower oversample")
    else:
        wired["inputs"] = pins.adc_inputs(table, job)
    codes = (1 << (channels - 1).bit_length()) * job.settings["oversample"]
    if codes * job.shape.rate_hz > _FASTEST_HZ or codes * job.shape.block > _LARGEST_BLOCK_CODES:
        raise ValueError(f"{codes} conversions a sample are too many: lower oversample")
    return wired
