"""Following a running board: its timeline, and what shows, records and republishes it."""
