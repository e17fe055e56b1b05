"""The speech app on the desktop. Recording, training and practice are in `biohush_host.trainer`."""

from biohush.apps.speech.spec import WINDOW_BLOCKS
from biohush_host.apps.kinds import Shown, Traits

TRAITS = Traits(
    events={"class": Shown("class", marked=True, counted=True, by_value=True)},
    attempt_blocks=lambda tables: tables["windows"] * WINDOW_BLOCKS,
)
