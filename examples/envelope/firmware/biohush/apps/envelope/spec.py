"""The envelope's settings and stream."""

from biohush.settings import Number, oversample
from biohush.spec import Shape, Spec

RATE_HZ = 1000
BLOCK = 16

SPEC = Spec(
    "envelope",
    "how hard a muscle is working",
    settings=(
        Number("smoothing", 5, 2, 20, "Hz", "the envelope's low-pass corner", live=False),
        oversample(16),
    ),
    shape=lambda settings, tables: Shape(RATE_HZ, BLOCK, ("emg",)),
)
