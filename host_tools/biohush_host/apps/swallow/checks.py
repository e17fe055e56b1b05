"""EMG is faint at rest, so its gain is judged on a swallow."""

from biohush_host.apps.checks import Expected

EXPECTED = Expected(
    cue="switch the stimulator off, and swallow once",
    faint_remedy="If you did swallow, check the electrodes' contact, then raise the module's gain",
)
