"""A model that would keep a board from starting is refused when it is built."""

import pytest

from biohush_host.errors import InputError
from biohush_host.toolchain.boards import load_board
from biohush_host.toolchain.build import build
from support.speech_sizes import network


def test_a_legal_model_that_does_not_fit_an_esp32_is_refused(tmp_path):
    board = load_board("esp32")
    job = board.job("speech", {"model": network(tmp_path, 6, 70)})
    with pytest.raises(InputError, match=r"needs 62 kB of memory.* has 44 kB"):
        build(board, job)
