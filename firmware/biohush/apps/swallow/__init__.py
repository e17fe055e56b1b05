"""A trigger that fires as a swallow begins, from the EMG under the chin."""
