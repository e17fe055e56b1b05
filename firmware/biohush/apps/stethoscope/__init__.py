"""A stethoscope that cancels the noise of the room."""
