"""CircuitPython's twins of this app's modules: see `biohush.ulab`."""
