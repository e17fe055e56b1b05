import json

import numpy as np
import pytest

from biohush_host.errors import InputError
from biohush_host.job import APPS, LOST, Change, Event, Job
from biohush_host.recordings import Gap
from biohush_host.targets import Result, open_target
from biohush_host.targets.runs.comparison import compare
from biohush_host.targets.runs.gaps import Gaps
from biohush_host.targets.unix import run_script


def noise(job, count, seed=0):
    shape = (count, len(job.shape.inputs))
    return job.digitise(np.random.default_rng(seed).integers(-9000, 9000, shape))


@pytest.mark.parametrize("app", APPS)
def test_results_do_not_depend_on_how_the_input_is_cut(app, unix_port):
    job = Job.create(app)
    samples = noise(job, 5003)
    whole = open_target("reference").run_all(job, samples)
    chunks = np.split(samples, [1, 1, 18, 2500, 5002])
    assert len(whole.output) == 5003
    assert compare([whole], unix_port.run(job, chunks)).exact


def test_the_wrong_number_of_channels_is_named():
    with pytest.raises(InputError, match="takes 2 channel"):
        open_target("reference").run_all(Job.create("stethoscope"), np.zeros((16, 3), int))


LOCKED = """
import json, micropython
from biohush.engine import Engine
from biohush.kernels.known import noise
from biohush.runtime import Runtime
from biohush.ports.panel import Panel
engine = Engine(json.load(open("job.json")))
blocks = [noise(seed, engine.shape.block, 14) for seed in range(7)]

class Port:
    bytes_per_s, pulse, taken, sent = 500000, None, 0, 0
    panel = Panel([lambda: 1], [lambda on: None])
    def start(self):
        self.taken = self.sent = 0
        micropython.heap_lock()
    def take(self, may_sleep):
        self.taken += 1
        if self.taken * engine.shape.block > 3 * engine.shape.rate_hz:
            micropython.heap_unlock()
            raise StopIteration
        for channel in engine.inputs:
            for i in range(engine.shape.block):
                channel[i] = blocks[self.taken % 7][i]
        return 0
    def write(self, data, start, count):
        self.sent += count
        return count
    give = idle_us = late = lambda self: 0
    read = lambda self: -1

port = Port()
port.console = port
try:
    Runtime(engine, port).run()
except StopIteration:
    print(port.sent)
"""


@pytest.mark.parametrize("link", ["frames", "text"])
@pytest.mark.parametrize("app", APPS)
def test_streaming_runs_with_the_heap_locked(app, link, unix_port):
    config = json.dumps(Job.create(app, {"link": link}).config())
    assert int(run_script(LOCKED, {"job.json": config})) > 5000


def test_a_comparison_names_the_first_difference_wherever_it_falls():
    expected = np.arange(10_000)
    for place in (0, 4095, 4096, 4200, 9999):
        got = expected.copy()
        got[place] += 16
        found = compare([Result(expected)], map(Result, np.array_split(got, 7)))
        assert (found.first_sample, found.differing, found.largest) == (place, 1, 16)
        assert found.excerpt[place - found.excerpt_start].tolist() == [place, place + 16]


def test_a_short_output_or_a_missing_event_is_a_difference():
    zeros = np.zeros(100, int)
    assert compare([Result(zeros)], [Result(zeros[:99])]).first_sample == 99
    assert not compare([Result(zeros, [Event(5, "beat", 0)])], [Result(zeros)]).exact


def test_lost_samples_are_hidden_from_the_app_but_keep_their_place():
    gaps = Gaps([Gap(4, 2), Gap(8, 3)])
    recorded = np.array([1, 2, 3, 4, 0, 0, 5, 6, 0, 0, 0, 7])
    seen = list(gaps.remove(np.array_split(recorded, 3)))
    assert np.concatenate(seen).tolist() == [1, 2, 3, 4, 5, 6, 7]
    assert gaps.script([Change(11, "band", "off")]) == [
        Change(4, LOST, "2"),
        Change(6, LOST, "3"),
        Change(6, "band", "off"),
    ]
    results = list(gaps.restore(Result(chunk, [Event(5, "beat", 0)]) for chunk in seen))
    assert np.concatenate([result.output for result in results]).tolist() == recorded.tolist()
    assert results[0].events == [Event(7, "beat", 0)]
