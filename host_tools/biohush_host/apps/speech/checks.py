"""EMG is faint at rest, so each muscle's gain is judged while it works."""

from biohush_host.apps.checks import Expected

EXPECTED = Expected(
    cue="smile, pout and open your mouth wide",
    if_faint="Make sure that the muscle did work. ",
)
