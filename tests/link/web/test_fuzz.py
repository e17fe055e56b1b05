"""The board's HTTP and WebSocket parsers, fuzzed on MicroPython's Unix port. For a long run:

python tests/link/web/test_fuzz.py http|websocket SECONDS [SEED]
"""

import ast
import sys
from pathlib import Path

import pytest

from biohush_host.targets.unix import run_script

_PROGRAM = """
import random, time, fuzzers
random.seed({seed})
seen, began = {{}}, time.time()
def tally(outcome):
    seen[outcome] = seen.get(outcome, 0) + 1
while sum(seen.values()) < {cases} or time.time() - began < {seconds}:
    fuzzers.fuzz_{parser}(tally)
print(seen)
"""


def fuzz(parser, cases=0, seconds=0, seed=1):
    """How many cases came to each end."""
    fuzzers = Path(__file__).with_name("fuzz_on_unix.py").read_text()
    program = _PROGRAM.format(parser=parser, cases=cases, seconds=seconds, seed=seed)
    return ast.literal_eval(run_script(program, {"fuzzers.py": fuzzers}))


@pytest.mark.parametrize(
    ("parser", "ends"),
    [
        ("http", {"/", "/link", "/page", "400", "403", "404", "dropped"}),
        ("websocket", {"whole", "cut short"}),
    ],
)
def test_no_input_breaks_it_or_gets_past_it(unix_port, parser, ends):
    assert set(fuzz(parser, cases=1000)) == ends


if __name__ == "__main__":
    print(fuzz(sys.argv[1], 0, *map(int, sys.argv[2:])))
