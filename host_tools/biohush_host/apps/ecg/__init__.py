"""The ECG on the desktop."""
