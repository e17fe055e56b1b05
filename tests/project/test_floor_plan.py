"""What `make lint` cannot see of the layout, and the page that lists the public names."""

import ast
import json
import re
from importlib import import_module
from pathlib import Path

import pytest

from biohush_host import moved
from biohush_host.job import APPS

ROOT = Path(__file__).parents[2]
HOST = ROOT / "host_tools/biohush_host"
# An app's own package, and the tools that exist for one app or experiment.
PARTICULAR = (
    *(f"apps/{app}/" for app in APPS),
    *("trainer/", "views/practice", "views/confusion", "cli/speech", "cli/demo"),
    *("measure/published/", "cli/published", "measure/people", "measure/meals"),
)
ROWS = re.findall(
    r"^\| `(biohush[\w.]*)` \| (.*?) \|", (ROOT / "docs/interface.md").read_text("utf-8"), re.M
)
LISTED = {module: set(re.findall(r"`(\w+)`", names)) for module, names in ROWS}


def test_the_host_has_at_most_sixteen_entries():
    names = {path.relative_to(HOST).parts[0] for path in HOST.rglob("*.py")}
    assert len([name for name in names if name[0] != "_"]) <= 16


def test_general_code_names_no_app():
    named = re.compile(
        rf"""["']({"|".join(APPS)})["'](?!: "(record|trainer))|apps\.({"|".join(APPS)})"""
    )
    general = [
        path.relative_to(HOST).as_posix()
        for path in HOST.rglob("*.py")
        if path.name != "moved.py" and named.search(path.read_text("utf-8"))
    ]
    assert [name for name in general if not name.startswith(PARTICULAR)] == []


@pytest.mark.parametrize("module", [name for name in LISTED if name.startswith("biohush_host")])
def test_the_hosts_listed_names_exist(module):
    found = import_module(module)
    assert not moved.present_name(module)
    assert [name for name in LISTED[module] if not hasattr(found, name)] == []
    assert set(getattr(found, "__all__", ())) <= LISTED[module]


@pytest.mark.parametrize("module", [name for name in LISTED if not name.startswith("biohush_host")])
def test_the_firmwares_listed_names_exist(module):
    """Read from the source, since CPython has no viper."""
    base = ROOT.joinpath("firmware", *module.split("."))
    source = (base / "__init__.py" if base.is_dir() else base.with_suffix(".py")).read_text("utf-8")
    assert LISTED[module] <= {getattr(node, "name", "") for node in ast.parse(source).body}


def test_all_that_release_1_offered_is_listed():
    offered = json.loads((ROOT / "tests/project/release_1/expected.json").read_text())["names"]
    for old, names in offered.items():
        module = moved.present_name(f"biohush_host.{old}") or f"biohush_host.{old}"
        assert set(names) <= LISTED.get(module, set()), module
