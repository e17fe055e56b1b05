"""The emulated phone's TCP, segment by segment."""

import pytest
from rp2040py.clock.simulation_clock import SimulationClock
from rp2040py.external.cyw43.net import TCP_ACK, TCP_FIN, TCP_RST, TCP_SYN, TcpSegment

from biohush_host.targets.emulated.wifi.tcp import Flow

FIRST = 2**32 - 3  # so that both ends' numbers wrap


class Board:
    """The other end. Offsets count from the first byte of data."""

    def __init__(self):
        self.clock, self.heard = SimulationClock(), []
        self.flow = Flow(self.clock, (50_000, 80), FIRST - 1, self.heard.append)

    def say(self, offset=0, payload=b"", acked=0, flags=TCP_ACK, window=4000):
        numbers = (FIRST + offset) % 2**32, (FIRST + acked) % 2**32
        self.flow.hear(TcpSegment(80, 50_000, *numbers, flags, window, 4, payload))

    def take(self, after_s=0):
        self.clock.tick(after_s * 1e9)
        heard, self.heard[:] = list(self.heard), []
        return heard


@pytest.fixture
def board():
    board = Board()
    board.say(-1, flags=TCP_SYN | TCP_ACK)
    board.take()
    return board


def acks(segments):
    return [(segment.ack - FIRST) % 2**32 for segment in segments]


def test_a_gap_gets_duplicate_acks_and_what_came_early_is_kept(board):
    for offset, payload in [(4, b"ef"), (2, b"cd"), (0, b"ab"), (2, b"cd")]:
        board.say(offset, payload)
    assert acks(board.take()) == [0, 0, 6, 6] and board.flow.received == b"abcdef"


def test_a_lone_segment_is_acknowledged_late_and_a_pair_at_once(board):
    board.say(0, b"a")
    assert (acks(board.take(0.03)), acks(board.take(0.02))) == ([], [1])
    board.say(1, b"b")
    board.say(2, b"c")
    assert acks(board.take()) == [3]


def test_three_duplicate_acks_resend_at_once(board):
    board.flow.send(b"abcdefgh")
    assert [segment.payload for segment in board.take()] == [b"abcd", b"efgh"]
    for _ in range(4):
        board.say(acked=4)
    assert [segment.payload for segment in board.take()] == [b"efgh"]


def test_a_closed_window_is_asked_about_until_it_opens(board):
    board.say(window=0)
    board.flow.send(b"ab")
    assert [segment.payload for segment in board.take(1.3)] == [b"", b""]
    board.say()
    assert [segment.payload for segment in board.take()] == [b"ab"]


def test_data_after_a_close_gets_a_reset(board):
    board.flow.close()
    board.say(0, b"late")
    assert [it.flags & (TCP_FIN | TCP_RST) for it in board.take(10)] == [TCP_FIN, TCP_RST]


def test_it_gives_up_on_a_board_that_is_not_there():
    board = Board()
    assert [segment.flags for segment in board.take(60)] == [TCP_SYN] * 4 and board.flow.gone
