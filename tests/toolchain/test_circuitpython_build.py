"""What goes on the drive, and that each twin still fits the place of its original."""

import ast
import json
import re
import subprocess
import sys
import types

import pytest

from biohush_host.errors import BoardError, InputError
from biohush_host.job import LOST, Change, Job
from biohush_host.toolchain import sources
from biohush_host.toolchain.boards import load_board
from biohush_host.toolchain.build import build
from biohush_host.toolchain.circuitpython import program
from biohush_host.toolchain.circuitpython.jobs import adapt
from biohush_host.toolchain.circuitpython.shrink import shrunk
from support.checked import Firmware

APPS = ("stethoscope", "swallow", "ecg")

BOARD = load_board("pico-circuitpython")
PATHS = {name: sources.module_path(name) for name in sources.all_modules()}
TWINNED = [name for name, path in PATHS.items() if program.twin_of(path)]


def signatures(body, prefix=""):
    """The argument names of the public functions and methods."""
    found = {}
    for node in body:
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
            found |= signatures(node.body, node.name + ".")
        elif isinstance(node, ast.FunctionDef) and not re.fullmatch(r"_[a-z]\w*|passes", node.name):
            found[prefix + node.name] = [argument.arg for argument in node.args.args]
    return found


@pytest.mark.parametrize("name", TWINNED)
def test_a_twin_has_the_interface_of_its_original(name):
    ours, theirs = (
        signatures(ast.parse(path.read_text(encoding="utf-8")).body)
        for path in (program.twin_of(PATHS[name]), PATHS[name])
    )
    assert theirs and theirs.items() <= ours.items()


@pytest.mark.parametrize("app", APPS)
def test_a_build_is_plain_source_that_imports_only_what_is_there(app):
    files = build(BOARD, BOARD.job(app))
    assert json.loads(files.pop("biohush.json"))["port"] == "circuitpython"
    assert "code.py" in files and "main.py" not in files
    trees = {name: ast.parse(content) for name, content in files.items()}
    for name, tree in trees.items():
        for node in ast.walk(tree):
            assert not getattr(node, "decorator_list", None), name
            if isinstance(node, ast.ImportFrom) and node.module.startswith("biohush"):
                base = "lib/" + node.module.replace(".", "/")
                module = trees.get(f"{base}.py") or trees[f"{base}/__init__.py"]
                defined = {
                    getattr(n, "id", None) or getattr(n, "name", None) for n in ast.walk(module)
                }
                for alias in node.names:
                    inner = {f"{base}/{alias.name}.py", f"{base}/{alias.name}/__init__.py"}
                    assert alias.name in defined or inner & set(trees), (name, alias.name)


def test_a_viper_kernel_becomes_bytecode_that_computes_the_same():
    source = '''
import micropython
TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32
@micropython.viper
def double(x: ptr32, state: object, count: int) -> int:
    """Doubles."""
    total = ptr32(state)
    for n in range(count):
        x[n] = x[n] << 1
        total[0] += x[n]
    return total[0]
'''
    names = {}
    exec(program.plain("k.py", source).replace("import micropython", ""), names)
    values = [1, -2, 3]
    assert names["double"](values, [10], 3) == 14 and values == [2, -4, 6]


def test_names_that_the_board_need_not_keep_are_left_out():
    source = """
_ONE = const(1)
_MASK = const((_ONE << 3) - 1)
SHARED = const(2 * _MASK)
count = 0
def masked(values, scale=2):
    global count
    count += 1
    scaled = [value * scale & _MASK for value in values]
    largest = [max for max in scaled]
    return max(largest), (lambda: sum(scaled) - _MASK)()
"""
    text, names = program.plain("k.py", source), {"const": int}
    exec(text, names)
    assert names["masked"]([1, 5, 7], scale=3) == (7, 8)
    assert (names["SHARED"], names["count"]) == (14, 1)
    assert not re.search("_ONE|_MASK|scaled|largest", text)


def test_a_shrunk_program_computes_the_same_with_fewer_names(tmp_path):
    sources = {
        "base.py": """
LIMIT = 7
STEPS = 1
STEPS += 1
class Counter:
    def __init__(self):
        self._total, self._private = 0, LIMIT
    def _add(self):
        self._total += self._private * STEPS
""",
        "main.py": """
from base import LIMIT as MOST, STEPS, Counter
class Twice(Counter):
    def run(self):
        self._another = MOST
        self._add()
        return self._total, self._another, STEPS
print(Twice().run())
""",
    }
    for name, text in (small := shrunk(sources)).items():
        (tmp_path / name).write_text(text)
    assert (
        subprocess.check_output([sys.executable, tmp_path / "main.py"], text=True) == "(14, 7, 2)\n"
    )
    assert not re.search("LIMIT|MOST|_total|_private|_another", "".join(small.values()))


def test_modules_that_are_hidden_from_the_collector_come_back():
    table = {}
    for name in ("biohush", "biohush.guard", "biohush.ulab", "biohush.ulab.fade", "other"):
        table[name] = types.ModuleType(name)
        if package := table.get(name.rpartition(".")[0]):
            package.__path__ = name
            setattr(package, name.rpartition(".")[2], table[name])
    whole = dict(table)
    firmware = Firmware(sys=types.SimpleNamespace(modules=table))
    modules = {"__builtins__": firmware.load("biohush").__builtins__}
    exec(sources.module_path("biohush.ports.circuitpython.modules").read_text("utf-8"), modules)
    modules["hide"]()
    assert set(whole) - set(table) == {"biohush.guard"}
    modules["restore"]()
    assert table == whole


@pytest.mark.parametrize(
    "body", ["def f(x: ptr32):\n x = ptr32(int(x) + 4)", "def f(x: ptr16): pass"]
)
def test_a_kernel_that_bytecode_cannot_run_is_refused(body):
    with pytest.raises(BoardError, match="give it a twin"):
        program.plain("k.py", "@micropython.viper\n" + body)


def test_two_microphones_halve_the_rate_and_the_times_of_changes():
    changes = [Change(800, "band", "bell"), Change(1600, LOST, "512")]
    job = adapt(Job.create("stethoscope", changes=changes))
    assert (job.shape.rate_hz, job.changes) == (4000, ((400, "band", "bell"), (800, LOST, "256")))
    assert adapt(job) is job


@pytest.mark.parametrize(("kind", "rate_hz"), [("fir", 4000), ("linear", 4000), ("iir", 8000)])
def test_one_microphone_has_the_full_rate_only_with_iir_bands(kind, rate_hz):
    shape = adapt(Job.create("stethoscope", {"microphones": "1", "filter": kind})).shape
    assert (shape.rate_hz, shape.block / shape.rate_hz) == (rate_hz, 0.016)


def test_speech_is_refused_with_the_reason():
    with pytest.raises(InputError, match=r"speech needs another board.*viper"):
        build(BOARD, BOARD.job("speech"))


def test_an_ecg_too_fast_for_the_cpu_is_refused():
    with pytest.raises(InputError, match="lower rate"):
        build(BOARD, BOARD.job("ecg", {"rate": "1000"}))
