"""Scoring the swallow trigger on generated meals, armed in each of three ways.

`python -m biohush_host.measure.meals` prints the table in docs/swallow.md.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from biohush_host.apps.swallow.synthetic import meals
from biohush_host.apps.swallow.synthetic.people import Episode
from biohush_host.job import Change, Job
from biohush_host.measure.people import UNSEEN_SEEDS, Score, Session, found_rows, markdown
from biohush_host.targets import Target, default_target, open_target

WAYS = {
    "`armed=yes`": {"armed": "yes"},
    "with `veto=on`": {"armed": "yes", "veto": "on"},
    "`armed=once`": {"armed": "once"},
    "both": {"armed": "once", "veto": "on"},
}
_ARMING_LEAD_S = {"yes": 1.0, "once": 0.7}  # both outlast the hold-off that arming starts


def armings(armed: str, episodes: Sequence[Episode], rate_hz: int) -> list[Change]:
    """`once` is armed as a cue is given, just before each swallow.

    `yes` is armed again before each mouthful, in case a run of pulses has disarmed it.
    """
    cued = "swallow" if armed == "once" else "mouthful"
    times_s = (start_s - _ARMING_LEAD_S[armed] for kind, start_s, _ in episodes if kind == cued)
    return [Change(round(rate_hz * time_s), "armed", armed) for time_s in times_s]


def score(target: Target, way: Mapping[str, str], sessions: Iterable[Session]) -> Score:
    total, job = Score(), Job.create("swallow", {**way, "armed": "no"})
    rate_hz, channels = job.shape.rate_hz, len(job.shape.inputs)
    for samples, episodes in sessions:
        armed = job.with_changes(armings(way["armed"], episodes, rate_hz))
        events = target.run_all(armed, samples[:, :channels]).events
        total.add(episodes, [e.sample / rate_hz for e in events if e.name == "trigger"])
    return total


def table(scores: Mapping[str, Score]) -> str:
    """Markdown, with a column for each of `scores`."""
    rows = found_rows(scores)
    episodes = next(iter(scores.values())).episodes
    for kind in meals.EATING:
        counts = (str(each.false[kind]) for each in scores.values())
        rows.append([f"false pulses from {kind} ({episodes[kind]} times)", *counts])
    rows.append(["all false pulses", *(str(each.false.total()) for each in scores.values())])
    return markdown(rows)


def main() -> None:
    target, sessions = open_target(default_target()), [meals.meal(n) for n in UNSEEN_SEEDS]
    print(table({name: score(target, way, sessions) for name, way in WAYS.items()}))


if __name__ == "__main__":
    main()
