"""`--help` on one screen: an example, the options, and the settings of the app that is named."""

from __future__ import annotations

import argparse
import textwrap
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING, Any, NoReturn

from biohush_host.errors import InputError

if TYPE_CHECKING:
    from biohush.settings import Setting
    from biohush.spec import Spec

_WIDTH = 79
_COLUMN = 23
_RARE = "rarely needed"


def rarely(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """A group for options that `--help` only names. `--help NAME` explains each."""
    return parser.add_argument_group(_RARE)


def sentence(summary: str) -> str:
    return f"{summary[0].upper()}{summary[1:]}."


class Parser(argparse.ArgumentParser):
    """An argument parser whose help fits a screen, and whose errors are one line."""

    example = ""
    _words: Sequence[str] = ()

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}: see `{self.prog} --help`")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        self._words = args or ()  # the help is printed before those after `--help` are parsed
        return super().parse_known_args(args, namespace)

    def format_help(self) -> str:
        spec = self._named_app()
        lines = self._explanation(spec) or [*self._overview(), *self._settings(spec)]
        return "\n".join(lines) + "\n"

    def _overview(self) -> list[str]:
        groups = (group for group in self._action_groups if group.title == _RARE)
        rare = [action for group in groups for action in group._group_actions]
        needed = [_as_typed(action) for action in self._actions if _is_needed(action)]
        lines = [
            f"example: {self.example}",
            f"usage:   {' '.join([self.prog, *needed, '[OPTIONS]'])}",
            *_wrap("", self.description or "", 0),
            "",
        ]
        flags = []
        for action in self._actions:
            if isinstance(action, argparse._SubParsersAction):
                for command in action._choices_actions:
                    lines += _wrap(f"  {command.dest}", command.help or "", 13)
            elif action in rare or action.dest in ("help", "version"):
                flags.append(action.option_strings[-1])
            else:
                lines += _row(action)
        also = " ".join(sorted(flags, key="--help".__eq__))
        return lines + _wrap("  also:", also + " (--help NAME explains one)" * bool(rare), 9)

    def _settings(self, spec: Spec | None) -> list[str]:
        if "--set" not in self._option_string_actions:
            return []
        if not spec:
            return ["", f"For an app's settings: {self.prog} --help APP"]
        cells = [_brief(setting) for setting in spec.settings]
        half = -(-len(cells) // 2)
        width = max(map(len, cells[:half]), default=0)
        pairs = zip_longest(cells[:half], cells[half:], fillvalue="")
        return [
            "",
            f"Settings of {spec.name}, each with its default first:",
            *(line for left, right in pairs for line in _wrap(f"  {left}", right, width + 4)),
            f"For what one does: {self.prog} --help {spec.name} KEY",
        ]

    def _named_app(self) -> Spec | None:
        """The app after `--app`, or else the first word that is one."""
        if "--set" not in self._option_string_actions:
            return None
        from biohush_host.job import APPS, app_spec

        words = [part for word in self._words for part in word.split("=")]
        return next((app_spec(w) for w in (*_after(["--app"], words), *words) if w in APPS), None)

    def _explanation(self, spec: Spec | None) -> list[str]:
        """Of the options and settings that are named after `--help`."""
        lines = []
        for name in _after(["--help", "-h"], self._words):
            if action := self._option_string_actions.get(f"--{name}"):
                lines += _row(action)
            for setting in spec.settings if spec else ():
                if setting.name == name:
                    when = "can be changed while it runs" if setting.live else "fixed when flashed"
                    text = f"{setting.help}; {setting.allowed()}; {when}"
                    lines += _wrap(f"  --set {_default(setting)}", text, _COLUMN)
        return lines


def _after(flags: Iterable[str], words: Sequence[str]) -> Sequence[str]:
    return next((words[words.index(flag) + 1 :] for flag in flags if flag in words), ())


def _is_needed(action: argparse.Action) -> bool:
    return action.required or not action.option_strings


def _as_typed(action: argparse.Action) -> str:
    return " ".join(filter(None, [*action.option_strings[:1], _value(action)]))


def _value(action: argparse.Action) -> str:
    if action.nargs == 0:
        return ""
    name = action.metavar or "|".join(action.choices or [action.dest.upper()])
    return {"?": f"[{name}]", "+": f"{name}..."}.get(str(action.nargs), str(name))


def _row(action: argparse.Action) -> list[str]:
    head = " ".join(filter(None, [", ".join(action.option_strings), _value(action)]))
    return _wrap(f"  {head}", (action.help or "") % vars(action), _COLUMN)


def _default(setting: Setting) -> str:
    return f"{setting.name}={setting.format(setting.default)}"


def _brief(setting: Setting) -> str:
    """Such as `mains=auto|50|60`, or `pulse=1000 (10 to 5000 ms)`."""
    if options := getattr(setting, "options", ()):
        others = (setting.format(option) for option in options if option != setting.default)
        return "|".join([_default(setting), *others])
    span = setting.allowed().rpartition("from ")[2].partition(", to ")[0]
    return f"{_default(setting)} ({span})"


def _wrap(head: str, text: str, column: int) -> list[str]:
    """`text` from `column` on, or from further right on its first line if `head` is long."""
    first = f"{head}  ".ljust(column) if head else ""
    lines = textwrap.wrap(
        text, _WIDTH, initial_indent=first, subsequent_indent=" " * column, break_on_hyphens=False
    )
    return lines or [head]
