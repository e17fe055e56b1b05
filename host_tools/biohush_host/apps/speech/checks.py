"""EMG is faint at rest, so each muscle's gain is judged while it works."""

from biohush_host.apps.checks import Expected

EXPECTED = Expected(
    cue="smile, pout and open your mouth wide",
    faint_remedy="If that muscle did work, check its electrodes, then raise its module's gain",
)
