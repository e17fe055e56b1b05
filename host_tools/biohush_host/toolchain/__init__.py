"""From source to a running board: board files, stock images, compiling, building and flashing."""
