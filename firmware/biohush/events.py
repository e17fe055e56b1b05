"""The events of one block, collected without allocating."""

from array import array

CAPACITY = 32
WORDS = 3  # kind, offset, value


class Events:
    """A list of events, of fixed size, which its reader empties after each block."""

    def __init__(self) -> None:
        self.words = array("i", [0] * (CAPACITY * WORDS))
        self.count = 0

    def emit(self, kind: int, offset: int, value: int = 0) -> None:
        """Note an event `offset` samples after (or before) the start of the current block."""
        at = self.count * WORDS
        self.words[at] = kind
        self.words[at + 1] = offset
        self.words[at + 2] = value
        self.count += 1
