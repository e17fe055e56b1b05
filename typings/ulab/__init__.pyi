# The part of ulab 6.5 that the firmware uses. circuitpython-stubs has no operators or indexing.
