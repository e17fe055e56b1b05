"""Designed filters are kept on disk, and a bad cache never changes one."""

import platformdirs
import pytest

from biohush_host.dsp.design import cache


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(platformdirs, "user_cache_path", lambda *_: tmp_path)
    return tmp_path / "filters"


@pytest.fixture
def calls():
    return []


@pytest.fixture
def new_process(folder, calls):
    """Makes a cached design that remembers nothing but what is on disk."""

    def design(order):
        calls.append(order)
        return [order, 1234]

    return lambda: cache.cached(design)


def test_each_filter_is_designed_once(new_process, calls):
    assert [new_process()(order) for order in (1, 2, 1)] == [[1, 1234], [2, 1234], [1, 1234]]
    assert calls == [1, 2]


def test_each_caller_gets_its_own_copy(new_process):
    design = new_process()
    design(1).clear()
    assert design(1) == [1, 1234]


@pytest.mark.parametrize(
    "damage",
    [
        lambda kept: b"",
        lambda kept: kept[:-3],
        lambda kept: b"\xff" + kept,
        lambda kept: kept.replace(b" 1234]", b" 1235]"),
    ],
    ids=["empty", "cut short", "not text", "one digit"],
)
def test_a_damaged_file_is_replaced(new_process, folder, calls, damage):
    new_process()(1)
    (path,) = folder.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert new_process()(1) == new_process()(1) == [1, 1234]
    assert calls == [1, 1]


def test_a_cache_that_cannot_be_written_is_done_without(new_process, folder):
    folder.write_text("a file in the folder's place")
    assert new_process()(1) == [1, 1234]


def test_changed_source_is_designed_afresh(new_process, calls, monkeypatch, tmp_path):
    digest = cache._sources_digest.__wrapped__
    monkeypatch.setattr(cache, "_sources_digest", lambda _: digest(tmp_path))
    for source in ("EDGE_HZ = 40", "EDGE_HZ = 40", "EDGE_HZ = 45"):
        (tmp_path / "design.py").write_text(source)
        new_process()(1)
    assert calls == [1, 1]
