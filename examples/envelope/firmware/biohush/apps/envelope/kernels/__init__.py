"""The inner loops that only this app uses."""
