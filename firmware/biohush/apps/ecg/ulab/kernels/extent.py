"""A block's mean and range, and how much of it is at a rail."""

from ulab import numpy as np

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array


def measure(result: "array[int]", source: np.ndarray, count: int, rail: int) -> None:
    """Of a whole block: the mean, the least, the greatest, and how many samples reach ±`rail`."""
    low, high = int(np.min(source)), int(np.max(source))
    result[0] = int(sum(source)) // count
    result[1] = low
    result[2] = high
    result[3] = sum(abs(x) >= rail for x in source) if high >= rail or low <= -rail else 0
