"""The source of the Thumb kernels: Python that writes machine code.

Each module is named after a viper kernel module, and lists in `ROUTINES` the functions that it
replaces. `python -m biohush_host.toolchain.thumb` writes them to `firmware/biohush/kernels/thumb`,
where they are kept so that a board can install the firmware with no desktop step. A test keeps them
current.
"""
