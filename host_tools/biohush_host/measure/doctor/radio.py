"""Checks of the radio: its network, its signal, and the noise that it puts into the inputs.

No key leaves the board, and the report gives neither the network's name nor an address.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from biohush_host.apps.checks import Check, failure, note, verdict
from biohush_host.job import Samples
from biohush_host.link import CommandError, Connection
from biohush_host.measure.doctor.inputs import CODE, FULL_SCALE, Input
from biohush_host.measure.doctor.stopped import Probe
from biohush_host.toolchain.flash.radio import JOINING_S
from biohush_host.toolchain.flash.repl import Repl

WINDOW_S = 0.1
SETTLING_S = 0.05  # before each window
# Whether the radio sends in each window. The Thue-Morse order falls in step with no heartbeat.
SENDING = [bool(number.bit_count() % 2) for number in range(32)]

_PACKET_S = 0.024  # not a period of either mains, whose hum is taken out
_MOST_PACKET_BYTES = 1400
_LEAST_DBM = -75
_QUIETEST = 0.1  # the quantile of the windows' levels that is taken for the noise
_MOST_RISE_DB = 6
_BUSY = 0.02  # of full scale, RMS: this much would hide a radio that does harm
_ROUNDING = 0.3 * CODE  # the noise of a perfect ADC
_NEARER = "Bring it near the router, or flash with --wifi again"


def status_check(connection: Connection) -> Check | None:
    """What a running app says of its radio. One with no radio on does not know the verb."""
    try:
        said = connection.command("radio").content
    except CommandError:
        return None
    if not said["address"]:
        return failure("radio", f"it has not joined: {said['fault'] or 'no answer yet'}", _NEARER)
    up = "its hotspot is on" if said["mode"] == "hotspot" else "it has joined its network"
    return Check("radio", True, up)


def checks(repl: Repl, probe: Probe) -> list[Check]:
    """Switch the stopped board's radio on, for as long as these take."""
    names = probe.inputs
    every = probe.blocks_in(_PACKET_S)
    size = min(2 * (len(names) + 1) * probe.block * every, _MOST_PACKET_BYTES)  # as the stream's
    repl.run(f"beacon = Beacon({size}, {every})")
    try:
        if not repl.value(f"beacon.wait({JOINING_S})"):
            why = repl.value("beacon.radio.fault()") or "no answer"
            return [failure("radio signal", f"it cannot join: {why}", _NEARER)]
        signal = signal_check(repl.value("beacon.radio.strength()"))
        kept, settling = probe.blocks_in(WINDOW_S), probe.blocks_in(SETTLING_S)
        silence = np.zeros(probe.block, np.int64)
        windows = [probe.play(silence, settling + kept, kept, on).inputs for on in SENDING]
        if repl.value("beacon.refused"):
            unsent = "not measured: the radio would not send"
            return [signal, failure("radio noise", unsent, "Reset the board, and try again")]
    finally:
        repl.run("beacon.close()")
    return [signal, noise_check(windows, names, probe.rate_hz)]


def signal_check(dbm: int | None) -> Check:
    if dbm is None:
        return note("radio signal", "not known: on a hotspot only the phone can tell, by its bars")
    remedy = f"It needs {_LEAST_DBM} dBm or more. Move nearer the router, and metal off the aerial"
    return verdict("radio signal", f"{dbm} dBm", dbm >= _LEAST_DBM, remedy)


def noise_check(windows: Sequence[Samples], names: Sequence[str], rate_hz: int) -> Check:
    """`windows` are the inputs, shaped [samples, inputs], for each of `SENDING`.

    The body's own signal comes and goes, but the radio's noise is in every window that it sends
    in. So the quietest windows of each kind are compared.
    """
    levels = np.array([[_level(raw, rate_hz) for raw in window.T] for window in windows])
    sending = np.array(SENDING)
    on, off = (np.quantile(levels[chosen], _QUIETEST, axis=0) for chosen in (sending, ~sending))
    rises_db = 20 * np.log10(np.maximum(on, _ROUNDING) / np.maximum(off, _ROUNDING))
    worst = int(np.argmax(rises_db))
    passed = rises_db[worst] <= _MOST_RISE_DB
    if passed and off.max() > _BUSY:
        busy = f"{names[int(np.argmax(off))]} varies by {off.max() / CODE:.0f} ADC codes"
        return note("radio noise", f"not checked: {busy} with it silent. Keep still and quiet")
    return verdict(
        "radio noise",
        f"{names[worst]} has {on[worst] / CODE:.1f} ADC codes with the radio sending, and "
        f"{off[worst] / CODE:.1f} with it silent",
        passed,
        "Keep the sensors and their wires away from the aerial, put 100 µF across their supply, "
        "and try another cable or battery",
    )


def _level(raw: Samples, rate_hz: int) -> float:
    """RMS, apart from offset, drift and hum."""
    return float(Input.analyse("", raw / FULL_SCALE, np.arange(len(raw)) / rate_hz).signal.std())
