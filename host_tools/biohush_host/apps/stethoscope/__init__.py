"""The stethoscope on the desktop."""
