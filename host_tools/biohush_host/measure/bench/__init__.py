"""Measuring cycles, load, heap and latency, on the emulated Pico or on a board."""
