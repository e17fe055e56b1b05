import pytest
from pin_bench import Bench

from biohush_host.job import Job
from biohush_host.targets import open_target, unix


@pytest.fixture(scope="session")
def firmware():
    """The firmware itself on the Unix port where there is one, as that is also the quickest."""
    return open_target("micropython" if unix.available() else "reference")


@pytest.fixture(scope="session")
def play(firmware):
    """Run samples through the app, and return `Heard`."""

    def play(samples, changes=(), **settings):
        job = Job.create("swallow", settings, changes)
        return Heard(job, firmware.run_all(job, samples).events)

    return play


@pytest.fixture
def bench(request, image):
    return lambda *arguments, **options: Bench(request, *arguments, **options)


class Heard:
    def __init__(self, job, events):
        self.job, self.events = job, events

    def times(self, name, since_s=0):
        return [
            e.sample / 1000 for e in self.events if e.name == name and e.sample >= 1000 * since_s
        ]

    def seconds(self, name, since_s=0):
        return [int(time_s) for time_s in self.times(name, since_s)]

    def texts(self, name):
        return [self.job.event_text(event) for event in self.events if event.name == name]
