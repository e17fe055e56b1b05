"""Floating-point design on the desktop, giving the integer tables that the firmware loads."""
