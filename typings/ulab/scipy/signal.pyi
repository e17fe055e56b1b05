from collections.abc import Sequence

from ulab.numpy import ndarray

def sosfilt(
    sos: Sequence[Sequence[float]], x: ndarray, *, zi: ndarray
) -> tuple[ndarray, ndarray]: ...
