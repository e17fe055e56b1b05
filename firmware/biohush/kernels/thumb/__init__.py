"""Twins of the viper kernels in Thumb machine code, giving exactly the same results.

The modules here are generated. Their source, for reading and editing, is
`biohush_host.toolchain.thumb`.
"""
