"""The swallow trigger on the desktop."""
