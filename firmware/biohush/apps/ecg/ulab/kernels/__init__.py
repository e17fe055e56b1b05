"""CircuitPython's twins of this app's kernels."""
