"""The period of an RP2's PWM.

A new level takes effect only as the counter wraps. Unless a sample lasts a whole number of periods,
some samples are held longer than others, and that jitter puts spurs in the band.
"""

_SHORTEST = 3000  # fewer levels would add noise
_LONGEST = 5000  # at 125 MHz, a slower carrier would near the audible


def period(clock_hz: int, rate_hz: int) -> int:
    """The period in cycles that best divides a sample, and of equals the one with most levels."""
    cycles = (clock_hz + rate_hz // 2) // rate_hz
    best, least_left = _LONGEST, cycles
    for periods in range(-(-cycles // _LONGEST), cycles // _SHORTEST + 1):
        length = (cycles + periods // 2) // periods
        left = abs(cycles - periods * length)
        if left < least_left:
            best, least_left = length, left
    return best
