"""The desktop side of the speech trainer: recording, training and practice."""
