"""The speech app on the desktop."""
