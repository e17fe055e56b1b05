"""Reading text in any encoding, and replacing a file without risk to the old one."""
