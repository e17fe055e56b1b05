"""Reading text in any encoding, replacing a file without risk to the old one, and saving keys."""
