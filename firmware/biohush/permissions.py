"""What a command by radio may do to a board that has a trigger: make it safer, and little else."""

from biohush import commands
from biohush.guard_settings import SETTINGS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from biohush.commands import Controls
    from biohush.protocols import Steps
    from biohush.settings import Setting, Settings

_READING = ("hello", "get", "radio")
_LARGER_IS_SAFER = ("refractory",)  # for the guard's other numbers, smaller is
_SAFEST = {"armed": "no", "arm_button": "once"}


def obey(controls: "Controls", command: "list[Any]", answer: "dict[str, Any]") -> "Steps":
    """As `commands.obey`. The button may arm between two steps, so each is permitted afresh."""
    assert controls.engine.guard
    limits = controls.engine.guard.limits
    try:
        _permit(limits, command[1:])
        for step in commands.obey(controls, command, answer):
            yield step
            _permit(limits, command[1:])
    except ValueError as error:
        answer["error"] = str(error)


def _permit(limits: "Settings", words: "list[str]") -> None:
    verb = words[0]
    for limit in SETTINGS:
        if verb == "set" and len(words) == 3 and words[1] == limit.name:
            return _permit_limit(limit, limits[limit.name], limit.parse(words[2]))
    if verb == "save":  # that would make lasting what the cable had loosened for a while
        raise ValueError("the radio cannot save a trigger's settings: use the cable")
    if verb not in _READING and limits["armed"] != "no":
        raise ValueError("the radio cannot do that while the trigger is armed: disarm it first")
    return None


def _permit_limit(limit: "Setting", now: "Any", asked: "Any") -> None:
    name = limit.name
    if name in _SAFEST:
        safe = asked == _SAFEST[name]
    else:
        safe = asked >= now if name in _LARGER_IS_SAFER else asked <= now
    if not safe and name == "armed":
        raise ValueError("the radio cannot arm: hold the board's button, or use the cable")
    if not safe:
        raise ValueError("the radio cannot loosen %s: use the cable" % name)
