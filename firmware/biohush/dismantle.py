"""Taking an app apart before a restart, on a board whose heap has no room for two.

The collector takes any word that looks like a pointer for one: a stale word on the C stack, or the
end of a module's table of names. An app's parts all lead to one another, so one such word would
keep them all. Once they are apart, it keeps only one.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def dismantle(app: object, block: "list[Any]") -> None:
    """`block` is the app's packed call list. There is no recursion, to leave no stale words."""
    pending: list[Any] = [block]
    while pending:
        calls = pending.pop()
        while calls:
            call = calls.pop()
            if type(call) is tuple and call[1:2] == (None,):  # a switch in `kernels.calls`
                pending += call[3]
    pending.append(app)
    while pending:
        part = pending.pop()
        if type(part) is list:
            pending += part
        elif getattr(type(part), "__module__", "").split(".")[1:2] in (["apps"], ["stages"]):
            for name in list(part.__dict__):
                pending.append(getattr(part, name))
                setattr(part, name, None)  # deleting it would leave the value in its slot
