"""What a user is told when the line loses a byte, or the board its memory."""

import pytest

from biohush_host.errors import BoardError, remedy
from biohush_host.toolchain.flash.repl import Repl


class Answering:
    def __init__(self, answer):
        self.exec_raw = lambda *_, **__: (answer, b"")


@pytest.mark.parametrize("answer", [b"[('man.py', None)]", b"[('main.py', None)", b""])
def test_a_lost_byte_is_blamed_on_the_cable(answer):
    with pytest.raises(BoardError, match="bytes were lost"):
        Repl(Answering(answer)).stale({"main.py": b""})


def test_running_out_of_memory_has_its_own_remedy():
    assert "out of memory" in remedy("OSError: [Errno 12] ENOMEM", "check --board")
    assert remedy("ValueError: invalid pin", "check --board") == "check --board"
