"""The ECG on CircuitPython: the same app, at no more than its usual rate."""

from biohush.spec import Shape
from biohush_host.apps.kinds import CircuitPythonVariant

_FASTEST_HZ = 500


class _Variant(CircuitPythonVariant):
    """The usual app, with a limit on its rate."""

    def check(self, shape: Shape) -> None:
        if shape.rate_hz > _FASTEST_HZ:
            raise ValueError(
                f"CircuitPython is too slow for an ECG above {_FASTEST_HZ} Hz: lower rate"
            )


VARIANT = _Variant()
