import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from biohush.settings import Choice, Number
from biohush_host.errors import InputError
from biohush_host.job import APPS, Change, Job, app_spec
from support.apps import cancellers

STEP = Number("step", 0, -5000, 5000, "", "", step=250, digits=3)


@pytest.mark.parametrize(
    ("text", "value"), [("0.25", 250), (".5", 500), ("-1.5", -1500), ("+2", 2000), ("0.0100", 10)]
)
def test_decimals_become_exact_ints(text, value):
    assert STEP.parse(text) == value


@pytest.mark.parametrize(
    "text", ["", "-", ".", "1e3", "1,5", "1.2.3", "0.0001", "5.001", "٣", "1x1"]
)
def test_a_bad_number_is_refused_with_the_range(text):
    with pytest.raises(ValueError, match="from -5 to 5"):
        STEP.parse(text)


@settings(derandomize=True, max_examples=200)
@given(st.integers(-5000, 5000))
def test_numbers_survive_being_written(value):
    assert STEP.parse(STEP.format(value)) == value


def test_a_button_goes_round_choices_but_stops_at_a_limit():
    assert Choice("band", "a", ("a", "b"), "").stepped("b", 1) == "a"
    assert STEP.stepped(4900, 1) == 5000


@pytest.mark.parametrize("app", APPS)
def test_every_app_takes_its_defaults_and_can_be_switched_off(app):
    spec = app_spec(app)
    assert spec.parse(spec.format(spec.parse({}))) == spec.parse({})
    if cancellers(app):
        job = Job.create(app, {"cancel": "off", "band": "off"})
        assert (job.settings["cancel"], job.settings["band"]) == ("off", "off")


@pytest.mark.parametrize(
    ("settings", "changes", "cause"),
    [
        ({"colour": "red"}, [], "no setting 'colour': it has cancel"),
        ({}, [Change(0, "microphones", "1")], "microphones is fixed while running"),
        ({}, [Change(0, "dance")], "no action 'dance'"),
    ],
)
def test_a_job_is_refused_before_it_starts(settings, changes, cause):
    with pytest.raises(InputError, match=cause):
        Job.create("stethoscope", settings, changes)
