"""The only code that touches hardware."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def trigger_pins(wiring: "dict[str, Any]") -> "list[int]":
    """Every pin that may lead to a stimulator: the app's own trigger, and those of other apps."""
    others: list[int] = wiring.get("hold_low", [])
    return others + [wiring["trigger"]] if "trigger" in wiring else others
