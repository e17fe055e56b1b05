"""Board files: reading one, and checking a job against it before anything is flashed."""

from biohush_host.toolchain.boards.board import Board, board_names, load_board

__all__ = ["Board", "board_names", "load_board"]
