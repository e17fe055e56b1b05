"""Putting a recording through a target, and checking one target against another."""
