"""The source of the Thumb kernels: Python that writes machine code.

Each module is named after a viper kernel module, and lists in `ROUTINES` the functions that it
replaces. `python -m biohush_host.toolchain.thumb` writes them to `thumb/` beside that kernel, where
they are kept so that a board can install the firmware with no desktop step. A test keeps them
current.

Every constant and record layout comes from the kernel, as `VIPER.NAME`. The bare numbers here are
the machine's (4 bytes a word, 32 bits, the sign in bit 31), or say how far a loop is unrolled.
"""
