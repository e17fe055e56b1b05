"""Models, protocols and practice histories: damaged, odd or half written."""

import copy
import json
from datetime import date

import pytest

from biohush_host.apps.speech import protocol
from biohush_host.apps.speech.model import SpeechModel
from biohush_host.apps.speech.synthetic import workload
from biohush_host.errors import InputError
from biohush_host.trainer.history import Attempt, History

TREE = [100, 0, 5, -1, 1, 1, 5, -2, -3]


@pytest.fixture
def document(tmp_path):
    with open(workload(tmp_path)[0]["model"], encoding="utf-8") as file:
        return json.load(file)


def load(tmp_path, document):
    (tmp_path / "m.json").write_text(json.dumps(document))
    return SpeechModel.load(tmp_path / "m.json")


def places(node, path=()):
    """The path to every field, and to the first item of every list."""
    keys = node if isinstance(node, dict) else range(len(node[:1])) if type(node) is list else ()
    for key in keys:
        yield (*path, key)
        yield from places(node[key], (*path, key))


def changed(document, path, value):
    result = node = copy.deepcopy(document)
    for key in path[:-1]:
        node = node[key]
    node[path[-1]] = value
    return result


def test_any_field_of_the_wrong_kind_is_refused_in_one_line(tmp_path, document):
    assert load(tmp_path, document).size < 16_000
    for path in places(document):
        for value in ({"a": 1}, [[], 1], -(2**40), float("nan")):
            with pytest.raises(InputError, match="is not a speech model"):
                load(tmp_path, changed(document, path, value))


@pytest.mark.parametrize(
    ("path", "value", "complaint"),
    [
        (("format",), 2, "in format 2"),
        (("kind",), "biohush speech session", "something else"),
        (("labels", 0), "not recognised", "is taken"),
        (("labels", 0), "two\nlines", "not printable"),
        (("classifiers", 0, "inputs", 0, 0), 6, "input table"),
        (("classifiers", 0, "inputs", 0, 3), 3, "input table"),
        (("classifiers", 0, "inputs", 0, 6), 0, "input table"),
        (("classifiers", 0, "layers", 1, "rows", 0, 1), 2**16, "could overflow"),
        (("classifiers", 0, "trees"), [TREE], "either layers or trees"),
        (("method",), "x" * 16_000, "under 16000"),
    ],
)
def test_a_model_that_could_hurt_the_board_is_refused(tmp_path, document, path, value, complaint):
    with pytest.raises(InputError, match=complaint):
        load(tmp_path, changed(document, path, value))


@pytest.mark.parametrize(("word", "value"), [(1, 20), (3, -15), (4, 2), (7, 1), (8, 0)])
def test_a_tree_that_strays_or_loops_is_refused(tmp_path, document, word, value):
    document["classifiers"][0].update(layers=[], trees=[TREE])
    load(tmp_path, document)
    with pytest.raises(InputError, match="tree is damaged"):
        load(tmp_path, changed(document, ("classifiers", 0, "trees", 0, word), value))


@pytest.mark.parametrize("content", [b"", b"\xff\xfe\x00", b"[1]", b"[" * 100_000, b'{"kind":'])
def test_a_file_that_is_no_model_is_refused(tmp_path, content):
    (tmp_path / "m.json").write_bytes(content)
    with pytest.raises(InputError, match="biohush speech train"):
        SpeechModel.load(tmp_path / "m.json")


def test_the_published_protocol_comes_in_shuffled_rounds():
    assert [activity.seconds for activity in protocol.PUBLISHED] == [4] * 5 + [2] * 9
    order = protocol.rounds(protocol.PUBLISHED, 6, seed=1)
    rounds = [tuple(order[start : start + 14]) for start in range(0, 84, 14)]
    assert len(set(rounds)) == 6
    assert all(sorted(each) == sorted(protocol.PUBLISHED) for each in rounds)


def test_a_protocol_file(tmp_path):
    path = tmp_path / "own.txt"
    path.write_text("\ufeff# mine\r\nsay: ah\r\n\r\n ยิ้ม : 3.5\r\n", encoding="utf-8")
    assert protocol.read_activities(path) == [("say: ah", 2), ("ยิ้ม", 3.5)]
    for entries in (["a", "a:3"], ["a", "b:0"], ["a", "b:nan"], ["a"]):
        with pytest.raises(InputError):
            protocol.parse_activities(entries)


def attempt(day, answer, target="ma"):
    return Attempt(f"2030-01-0{day}T10:00:00+07:00", "Ann", target, answer, 90.0, [10.0])


def test_history_adds_up_by_day(tmp_path):
    for made in (attempt(2, "ma"), attempt(1, "na"), attempt(2, "ma", target="na")):
        History("Ann", tmp_path).add(made)
    history = History(" ann ", tmp_path)
    assert history.by_day() == {date(2030, 1, 1): (0, 1), date(2030, 1, 2): (1, 2)}
    assert history.by_day("na") == {date(2030, 1, 2): (0, 1)}


def test_a_crash_at_any_byte_costs_only_the_attempt_being_written(tmp_path):
    history = History("Ann", tmp_path)
    history.add(attempt(1, "ma"))
    first = history.path.read_bytes()
    history.add(attempt(2, "ไม่"))
    both = history.path.read_bytes()
    for cut in range(len(first) + 1, len(both) - 1):
        history.path.write_bytes(both[:cut])
        History("Ann", tmp_path).add(attempt(3, "ma"))
        after = History("Ann", tmp_path)
        assert (after.attempts, after.unreadable) == ([attempt(1, "ma"), attempt(3, "ma")], 1)
        assert history.path.read_bytes().startswith(both[:cut])


def test_names_stay_text_and_people_stay_apart(tmp_path):
    names = ["../../x", "a/b", "a b", "CON", "=1+1", "สมชาย", "x" * 300, "x" * 301, "."]
    paths = {History(name, tmp_path).path for name in names}
    assert len(paths) == len(names) and paths == set(tmp_path.iterdir())
    with pytest.raises(InputError, match="cannot be a name"):
        History(" ", tmp_path)
