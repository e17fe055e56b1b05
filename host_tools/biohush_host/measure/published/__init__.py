"""The experiments of the works that biohush comes from, run again. Each module has a `table`."""
