"""Textbook floating-point forms of the published methods."""
