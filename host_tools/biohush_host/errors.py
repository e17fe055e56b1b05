"""Errors that end a command with one line naming the cause and the remedy."""


class BiohushError(Exception):
    """The base class of errors that are reported without a traceback."""

    exit_status = 1


class InputError(BiohushError):
    """A file, option or setting is wrong."""

    exit_status = 2


class BoardError(BiohushError):
    """A board, real or emulated, is missing or has failed."""


def remedy(said: str, otherwise: str) -> str:
    """What to do about an app that stopped, having `said` this."""
    if "MemoryError" in said or "ENOMEM" in said:
        return "it ran out of memory, so move the board's boot.py away, or flash a smaller model"
    return otherwise
