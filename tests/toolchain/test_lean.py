"""What the build takes out of the firmware's source changes nothing that it does."""

import ast
import re

import pytest

from biohush_host.toolchain import sources
from biohush_host.toolchain.lean import lean
from support.checked import Firmware

FOR_MICROPYTHON = [name for name in sources.all_modules() if not re.search("ulab|circuitp", name)]

SOURCE = """
from micropython import const

from biohush.kernels.samples import NEAR_RAIL
from biohush import wire
from biohush.settings import Choice

TYPE_CHECKING = False
if TYPE_CHECKING:
    from missing import Anything

_LOW, _HIGH = range(2)
_LEAST = const(-NEAR_RAIL // 1000)
_WORDS = ("a", "b")
MODE = Choice("mode", "a", _WORDS, "µ"
    " and more")


class Thing:
    def __init__(self):
        self._count = _LEAST**2 - wire.HEALTH

    def _fail(self):
        raise ValueError(self._count + _HIGH)

    def use(self):
        self._fail()
"""


def outcome(source):
    names = {"__builtins__": Firmware()._builtins}
    exec(source, names)
    with pytest.raises(ValueError) as raised:
        names["Thing"]().use()
    return raised.value.args, [entry.lineno for entry in raised.traceback[1:]], names


def test_a_module_gives_the_same_result_from_the_same_lines_with_fewer_names():
    *whole, _ = outcome(SOURCE)
    *trimmed, names = outcome(lean(SOURCE))
    assert trimmed == whole and whole[0] == (1022,)
    assert {name for name in names if name[0] != "_"} == {"Choice", "MODE", "Thing"}
    assert (names["MODE"].help, names["MODE"].options) == ("", ("a", "b"))
    assert not re.search("_count|_fail|_WORDS", lean(SOURCE))


def test_no_module_asks_another_for_a_name_that_has_gone():
    """Such as a constant that is read from what `fastest` returns, or a private attribute."""
    trees = [ast.parse(lean(sources.read(sources.module_path(name)))) for name in FOR_MICROPYTHON]
    nodes = [node for tree in trees for node in ast.walk(tree)]
    defined = {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
    read = {ast.unparse(n): n.attr for n in nodes if isinstance(n, ast.Attribute)}
    foreign = ("Pin.", "I2S.", "ADC.", "Timer.", "select.", "uctypes.", "PIO.", "rp2.", "flashed.")
    foreign += ("socket.", "network.", "wlan.")
    assert not [
        text
        for text, name in read.items()
        if (name.isupper() or (re.match("_[a-z]", name) and not text.startswith("self._")))
        and name not in defined
        and not text.startswith(foreign)
    ]
