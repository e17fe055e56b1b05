"""Frames of the output alone, as the firmware queues them."""

from array import array

import numpy as np
import pytest

from biohush import wire
from biohush_host.link import Decoder, OutputBlock, Reply, SampleBlock
from biohush_host.link.messages import encode_frame
from biohush_host.targets.unix import run_script
from support.checked import Firmware

ROWS = np.random.default_rng(1).integers(-32768, 32768, (160, 3))


class Line:
    """A sender, and the console that it writes to."""

    def __init__(self):
        firmware, self.sent = Firmware(), b""
        self.sender = firmware.load("biohush.link.sender").Sender(self)
        self.output = firmware.load("biohush.link.output").OutputSender(self.sender, 160).output
        self.buffer = array("h", ROWS.ravel().tolist())

    def write(self, data, start, count):
        self.sent += data[start : start + count]
        return count

    def messages(self):
        while self.sender.waiting:
            self.sender.flush()
        return Decoder().feed(self.sent)


@pytest.mark.parametrize(("count", "step"), [(160, 1), (160, 2), (16, 1)])
def test_the_output_is_sent_and_the_buffer_is_left_for_another_sender(count, step):
    line = Line()
    line.output(4000, line.buffer, 3, count, step)
    line.sender.samples(4000, line.buffer, 3, count, 1)
    alone, whole = line.messages()
    assert type(alone) is OutputBlock and not isinstance(alone, SampleBlock)
    assert (alone.sample, alone.span, alone.step) == (4000, count, step)
    assert np.array_equal(alone.data, ROWS[:count:step, -1:])
    assert np.array_equal(whole.data, ROWS[:count])
    assert line.sent == encode_frame(alone, 0) + encode_frame(whole, 1)


def test_a_queue_full_of_output_has_room_for_the_longest_reply():
    line = Line()
    for _ in range(30):
        line.output(0, line.buffer, 3, 160, 1)
    assert line.sender.dropped
    line.sender.message(wire.REPLY, 0, {"id": "x" * 2000})
    assert isinstance(line.messages()[-1], Reply)


def test_queueing_allocates_nothing(unix_port):
    script = """
import micropython
from array import array
from biohush.link.output import OutputSender
from biohush.link.sender import Sender

class Console:
    write = None

def main():
    sender, buffer = Sender(Console), array("h", range(480))
    alone = OutputSender(sender, 160)
    micropython.heap_lock()
    alone.output((1 << 29) - 160, buffer, 3, 160, 1)
    micropython.heap_unlock()
    print(sender.waiting)

main()
"""
    assert int(run_script(script)) == 20 + 2 * 160
