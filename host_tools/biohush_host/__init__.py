"""Desktop tools for biohush: build, flash, watch and check the firmware."""
