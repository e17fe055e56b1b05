"""Turning the firmware, and a job, into what CircuitPython can run in real time."""
