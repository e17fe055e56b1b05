"""Twins of `biohush.kernels`."""
