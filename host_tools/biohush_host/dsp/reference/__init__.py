"""NumPy models of the apps, written from the equations: exact integer, and floating point."""
