"""Columns of numbers, from text or from arrays: what each is, their rate, and their faults."""
