"""An ECG has a QRS complex in any few seconds, so its gain can be judged at rest."""

from biohush_host.apps.checks import Expected

EXPECTED = Expected(cue="wear the electrodes, and keep still", least_peak=0.04, example_mv=2.73)
