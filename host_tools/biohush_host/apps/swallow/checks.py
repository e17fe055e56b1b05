"""EMG is faint at rest, so its gain is judged on a swallow."""

from biohush_host.apps.checks import Expected

EXPECTED = Expected(
    cue="switch the stimulator off, and swallow once",
    if_faint="Make sure that you did swallow. ",
)
