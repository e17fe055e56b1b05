"""A recording paired with the job that it is to go through."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from biohush.wire import RECONFIGURE
from biohush_host import apps
from biohush_host.apps.kinds import LoneChannel
from biohush_host.job import Change, Job, Samples, app_spec
from biohush_host.recordings import Capture, Feed, Recording
from biohush_host.targets import Result, Target
from biohush_host.targets.runs.gaps import Gaps
from biohush_host.targets.runs.margins import run_with_margins

_MOST_CHANNELS = 6
_ACTS_ON_EVERY_SET = "1.0.0"


@dataclass
class Task:
    """A recording made by `monitor` brings its own settings, changes and gaps with it."""

    job: Job
    feed: Feed
    gaps: Gaps
    capture: Capture | None

    @classmethod
    def create(
        cls,
        app: str,
        settings: Mapping[str, str],
        recording: Recording,
        scale: float | None = None,
        changes: Callable[[int], Sequence[Change]] | None = None,
    ) -> Task:
        """`changes` is given the app's rate, and returns what to do to the app on the way."""
        spec = app_spec(app)
        capture = recording.capture if recording.capture and recording.capture.app == app else None
        implied = spec.for_channels(len(recording.names)) if spec.for_channels else {}
        merged = {**(spec.stored(capture.settings) if capture else {}), **implied, **settings}
        job = Job.create(app, merged)
        rate_hz = job.shape.rate_hz
        capture = capture if recording.rate_hz == rate_hz else None
        gaps = Gaps(capture.lost if capture else [])
        script = [c for c in capture.changes if c.name not in settings] if capture else []
        if capture and capture.firmware == _ACTS_ON_EVERY_SET:
            script = list(_with_repeats(job, script))
        script += changes(rate_hz) if changes else []
        feed = Feed(recording, rate_hz, job.tables.get("scale") or scale)
        return cls(job.with_changes(gaps.script(script)), feed, gaps, capture)

    def chunks(self) -> Iterator[Samples]:
        """The input as the board's ADC would report it, or did."""
        chunks = self.feed.chunks()
        return chunks if self.capture else map(self.job.digitise, chunks)

    def run(self, target: Target, chunks: Iterable[Samples] | None = None) -> Iterator[Result]:
        """Results on the recording's own time line. `chunks` may wrap `self.chunks()`.

        A board's own recording gets no margins, since the board had none.
        """
        seen = self.gaps.remove(self.chunks() if chunks is None else chunks)
        if not self.capture:
            return run_with_margins(target, self.job, seen)
        return self.gaps.restore(target.run(self.job, seen))

    def replays_until(self) -> int:
        """The sample up to which the board's own output can be reproduced from this recording."""
        capture = self.capture
        if not capture or not capture.from_restart or capture.step > 1:
            return 0
        unseen = [gap.sample for gap in capture.dropped] + [it.start for it in capture.output_only]
        return min([self.feed.frames, *capture.resets, *unseen])


def _with_repeats(job: Job, script: list[Change]) -> Iterator[Change]:
    """Release 1.0 started a stage afresh even when its setting was given the value that it had."""
    values = dict(job.settings)
    for change in job.with_changes(script).changes:
        if change.name in values and change.value is not None:
            before = values[change.name]
            job.spec.update(values, change.name, change.value)
            if values[change.name] == before:
                yield Change(change.sample, RECONFIGURE, change.name)
        yield change


def channels_wanted(app: str, settings: Mapping[str, str]) -> range:
    """How many channels an input may have, given the settings that the user has fixed."""
    spec = app_spec(app)
    default = len(Job.create(app, settings).shape.inputs)
    fitting = [default]
    for count in range(1, _MOST_CHANNELS + 1) if spec.for_channels else ():
        assert spec.for_channels
        implied = spec.for_channels(count)
        if implied and len(Job.create(app, {**implied, **settings}).shape.inputs) == count:
            fitting.append(count)
    return range(min(fitting), max(fitting) + 1)


def lone_channel(app: str, settings: Mapping[str, str], recording: Recording) -> LoneChannel | None:
    """The only channel to use, where the app finds that a stereo file holds just one signal."""
    stereo = apps.optional_part(app, "stereo")
    if not stereo or recording.capture or len(recording.names) != 2:
        return None
    lone: LoneChannel | None = stereo.lone_channel(
        settings, Feed(recording, stereo.RATE_HZ).chunks()
    )
    return lone
