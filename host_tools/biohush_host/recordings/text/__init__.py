"""Tables of numbers in text, as spreadsheets, loggers and acquisition programs write them."""
