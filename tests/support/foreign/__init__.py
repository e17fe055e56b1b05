"""The firmware on CPython, with each kernel run as the machine code that a board is given."""
