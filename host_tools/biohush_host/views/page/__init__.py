"""The desktop's side of the web page, whose own files are in firmware/page."""
