"""The stethoscope's two microphones: are they the right way round, and equally loud?

Both hear the room, mostly above 300 Hz. The chest's alone should hear the heart, below 150 Hz.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import signal

from biohush_host.apps.checks import Check, Expected, note, verdict
from biohush_host.dsp.samples import Floats

_HEART_HZ = (25, 150)
_ROOM_HZ = (300, 2000)
_FRAME_S = 0.05
_FLOOR = (16 / 32768) ** 2 / 10  # the power in a band of one ADC code of noise
_AUDIBLE_DB = 10  # above that floor
_SAME_DB = 2
_CLEAR_DB = 4
_MOST_UNEQUAL_DB = 10


def _compare(inputs: Floats, rate_hz: float, remedy: Callable[[str], str]) -> list[Check]:
    if inputs.shape[1] < 2:
        return []
    heart, room = (_frame_powers(inputs, rate_hz, band) for band in (_HEART_HZ, _ROOM_HZ))
    heart_db, room_db = _db(heart.mean(axis=0)), _db(room.mean(axis=0))
    lead_db, unequal_db = heart_db[0] - heart_db[1], room_db[0] - room_db[1]
    # In a quiet room both hear only the body, so the chest is louder by as much in either band.
    only_body = unequal_db > _MOST_UNEQUAL_DB and abs(lead_db - unequal_db) < _SAME_DB
    if only_body or room_db.max() < _db(_FLOOR) + _AUDIBLE_DB:
        return [_order(lead_db, remedy("order")), _unheard(unequal_db)]
    lead_db += _beats_db(_db(heart)) - unequal_db
    return [_order(lead_db, remedy("order")), _balance(unequal_db, remedy("balance"))]


def _frame_powers(inputs: Floats, rate_hz: float, band_hz: tuple[int, int]) -> Floats:
    """Shaped [frames, inputs]. A thinned stream may not reach the top of the band."""
    edges_hz = (band_hz[0], min(band_hz[1], 0.45 * rate_hz))
    band = signal.butter(2, edges_hz, "bandpass", fs=rate_hz, output="sos")
    frame = round(_FRAME_S * rate_hz)
    squares = signal.sosfilt(band, inputs, axis=0)[len(inputs) % frame :] ** 2
    return np.asarray(squares.reshape(-1, frame, 2).mean(axis=1) + _FLOOR)


def _beats_db(levels_db: Floats) -> float:
    """How much more the chest's loudest frames stand out from the room's than the reverse."""
    lead_db = levels_db[:, 0] - levels_db[:, 1]
    loudest = np.argsort(levels_db, axis=0)[-max(1, len(lead_db) // 6) :]
    return float(np.median(lead_db[loudest] - np.median(lead_db), axis=0).sum())


def _order(lead_db: float, remedy: str) -> Check:
    name = "microphone order"
    if abs(lead_db) < _CLEAR_DB:
        return note(name, "not checked: no heart stands out in either microphone")
    louder = "chest" if lead_db > 0 else "ambient"
    measured = f"the heart stands out in the {louder} input, by {abs(lead_db):.0f} dB"
    return verdict(name, measured, lead_db > 0, f"The microphones are swapped. {remedy}")


def _balance(unequal_db: float, remedy: str) -> Check:
    louder = "chest" if unequal_db > 0 else "ambient"
    return verdict(
        "microphone balance",
        f"the room's sound is {abs(unequal_db):.0f} dB louder in the {louder} input",
        abs(unequal_db) <= _MOST_UNEQUAL_DB,
        f"The microphones may be swapped, or one covered. {remedy}",
    )


def _unheard(unequal_db: float) -> Check:
    return note(
        "microphone balance",
        f"not checked: the room seems quiet. The chest input is at {unequal_db:+.0f} dB against "
        "the ambient one, and with someone talking they should be about equal",
    )


def _db(power: Floats | float) -> Floats:
    return np.asarray(10 * np.log10(power))


EXPECTED = Expected(
    cue="hold the chestpiece over your heart, and have someone else talk",
    least_peak=0.02,
    most_hum=0.03,
    may_be_faint=("ambient",),
    audio=True,
    output_corner_hz=1990,
    more_checks=_compare,
)
