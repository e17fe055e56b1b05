"""Plots and windows."""
