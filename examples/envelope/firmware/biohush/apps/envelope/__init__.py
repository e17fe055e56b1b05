"""The linear envelope of an EMG: how hard a muscle is working."""
