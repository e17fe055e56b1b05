"""CircuitPython's twins of the modules that are too slow as bytecode.

The build installs `biohush.ulab.X` in the place of `biohush.X` wherever that exists, so no app or
stage knows its runtime. An app's own twins are in its package `ulab`, likewise.

A twin has its original's interface, with blocks that are int16 ndarrays
of Q15 samples. It computes in floats, which have 24 bits in an ndarray and 22 outside one.
"""
