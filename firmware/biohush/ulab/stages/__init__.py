"""Twins of `biohush.stages`."""
