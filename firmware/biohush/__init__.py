"""Biosignal firmware for MicroPython and CircuitPython. Not a medical device."""

__version__ = "1.2.0"
