"""Scoring the swallow trigger on generated people, by kind of episode.

`python -m biohush_host.measure.people` prints the table in docs/swallow.md.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import median

from biohush_host.apps.swallow.synthetic import people
from biohush_host.apps.swallow.synthetic.people import Episode
from biohush_host.job import Job, Samples
from biohush_host.targets import Target, default_target, open_target

TUNING_SEEDS = range(40)
UNSEEN_SEEDS = range(1000, 1040)
DETECTORS = ("auto", "fwts", "power")
FOUND_WITHIN_S = 0.5

Session = tuple[Samples, Sequence[Episode]]


@dataclass
class Score:
    """One detector's results.

    `fired` counts, by kind, the `episodes` that drew a pulse which they should not have, and
    `false` counts those pulses.
    """

    delays_s: list[float] = field(default_factory=list)
    episodes: Counter[str] = field(default_factory=Counter)
    fired: Counter[str] = field(default_factory=Counter)
    false: Counter[str] = field(default_factory=Counter)

    @property
    def swallows(self) -> int:
        return sum(self.episodes[kind] for kind in people.SWALLOWS)

    def add(self, episodes: Sequence[Episode], pulses_s: Sequence[float]) -> None:
        """A pulse belongs to the last episode that began before it."""
        ends_s = [episode.start_s for episode in episodes[1:]] + [float("inf")]
        for (kind, start_s, _), end_s in zip(episodes, ends_s, strict=True):
            delays_s = [time_s - start_s for time_s in pulses_s if start_s <= time_s < end_s]
            if kind in people.SWALLOWS and delays_s and delays_s[0] <= FOUND_WITHIN_S:
                self.delays_s.append(delays_s.pop(0))
            self.episodes[kind] += 1
            wrong = max(len(delays_s) - (kind == "double swallow"), 0)
            self.fired[kind] += wrong > 0
            self.false[kind] += wrong


def score(target: Target, detector: str, sessions: Iterable[Session]) -> Score:
    """`power` has no calibration, so it is given a threshold that suits each person."""
    total = Score()
    for samples, episodes in sessions:
        settings = {"detector": detector}
        if detector == "power":
            settings["threshold"] = _half_a_swallow(target, samples)
        job = Job.create("swallow", settings)
        events = target.run_all(job, samples).events
        total.add(episodes, [e.sample / job.shape.rate_hz for e in events if e.name == "trigger"])
    return total


def table(scores: Mapping[str, Score]) -> str:
    """Markdown, with a column for each of `scores`."""
    rows = found_rows(scores)
    for kind in people.DISTRACTORS:
        counts = (f"{s.fired[kind]} of {s.episodes[kind]}" for s in scores.values())
        rows.append([f"fired by {kind}", *counts])
    return markdown(rows)


def found_rows(scores: Mapping[str, Score]) -> list[list[str]]:
    """The top of a table: its heading, and the swallows found."""
    columns = scores.values()
    return [
        ["", *scores],
        ["---"] * (len(scores) + 1),
        ["swallows found", *(f"{len(s.delays_s)} of {s.swallows}" for s in columns)],
        ["median delay", *(f"{1000 * median(s.delays_s):.0f} ms" for s in columns)],
    ]


def markdown(rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _half_a_swallow(target: Target, samples: Samples) -> str:
    """Of full scale, from the RMS that `auto` reports for the calibration swallows."""
    job = Job.create("swallow")
    calibration = samples[: round(people.FIRST_EPISODE_S * job.shape.rate_hz)]
    sizes = [e.value for e in target.run_all(job, calibration).events if e.name == "rms"]
    return (
        f"{median(sizes) / 2 / 32768:.4f}" if sizes else job.spec.format(job.settings)["threshold"]
    )


def main() -> None:
    target = open_target(default_target())
    sessions = [people.session(seed) for seed in UNSEEN_SEEDS]
    print(table({f"`{name}`": score(target, name, sessions) for name in DETECTORS}))


if __name__ == "__main__":
    main()
