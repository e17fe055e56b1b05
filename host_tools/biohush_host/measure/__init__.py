"""Measuring boards and builds."""
