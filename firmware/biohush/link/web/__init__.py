"""The link by radio: just enough HTTP and WebSocket for one viewer, in steps between blocks."""
