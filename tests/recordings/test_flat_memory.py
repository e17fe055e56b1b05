import sys

import pytest
from measure_reading import measure


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="peak memory is read from /proc")
def test_an_hour_takes_little_more_memory_than_a_minute():
    """The hour's samples alone would take 29 MB."""
    pytest.importorskip("wfdb")
    for (title, minute), (_, hour) in zip(measure(1), measure(60), strict=True):
        print(f"| {title} | {minute} | {hour} |")
        assert "whole" in title or int(hour.split()[0]) - int(minute.split()[0]) <= 8, title
