"""Prints docs/settings.md from the apps' own declarations."""

from __future__ import annotations

from biohush.spec import Spec
from biohush_host.job import APPS, app_spec

_INTRODUCTION = """\
# Settings

Give a setting with `--set KEY=VALUE`. A *live* one can also be changed while the board runs, and
saved on it ([monitor](monitor.md)); the others are fixed when it is flashed. Buttons and LEDs are
listed in the order of their pins in a [board file](boards.md). `make docs` writes this page.
"""


def page() -> str:
    return "\n".join([_INTRODUCTION, *(_section(app_spec(app)) for app in APPS)])


def _section(spec: Spec) -> str:
    lines = [
        f"## {spec.name}",
        "",
        "| Setting | Default | Values | Live | Meaning |",
        "|---" * 5 + "|",
    ]
    for setting in spec.settings:
        values = setting.allowed().removeprefix("one of ")
        cells = (f"`{setting.name}`", setting.format(setting.default), values)
        lines.append(
            f"| {' | '.join(cells)} | {'yes' if setting.live else 'no'} | {setting.help} |"
        )
    lines.append("")
    for title, names in (
        ("Buttons", sorted(spec.buttons)),
        ("LEDs", spec.leds),
        ("Actions", spec.actions),
        ("Events", [event.name for event in spec.events]),
    ):
        if names:
            lines.append(f"- {title}: {', '.join(f'`{name}`' for name in names)}")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(page(), end="")
