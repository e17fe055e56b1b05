"""The serial link: frames out, commands in. docs/link.md gives the wire format."""
