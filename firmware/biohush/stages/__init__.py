"""Stateful processing steps, each usable alone on whole blocks of Q15 samples."""
