"""Each refusal that suggests an option is followed, as a user would, to the right samples."""

import argparse
import re

import numpy as np
import pytest
import scipy.io

from biohush_host.cli.inputs import add_input_arguments, open_input
from biohush_host.errors import InputError
from biohush_host.recordings import open_recording, open_writer
from biohush_host.trainer.takes import Source, Stream
from support.exports import RATE, counts, text, timed

VALUES = counts(seconds=2)
STEPS = np.arange(len(VALUES))
KEPT = np.r_[:100, 110:500]
HELD = np.r_[VALUES[:100], [VALUES[99]] * 10, VALUES[110:]]
# What a user who knows the recording puts where the message leaves a value open.
KNOWN = {"--rate": "250", "--channels": "ecg", "--encoding": "cp1251"}
SUGGESTION = re.compile(r"(--[a-z]+)(?: (fill|join|point|comma|[\d.]+)\b)?")


def opened(path, words):
    add_input_arguments(parser := argparse.ArgumentParser())
    return open_input(parser.parse_args(words), path, range(1, 2))


def follow(path, given, choice):
    """Take the suggestions of the first refusal; of alternatives, the one that is `choice`."""
    with pytest.raises(InputError) as refusal:
        opened(path, given).read()
    message = str(refusal.value).removeprefix(f"{path}: ")
    words = [*given]
    for option, value in SUGGESTION.findall(message):
        if not value or value == choice:
            words += [option, value or KNOWN[option]]
    assert words != given, message
    return opened(path, words), message


def stamps(values, pause=0.0, every=250):
    return timed("time_s,ecg", STEPS / RATE + pause * (STEPS // every), values, "{:.3f}")


GAP = timed("time_ms,ecg", 4 * KEPT, VALUES[KEPT])
WORDS = text(VALUES[:100], ["error"] * 10, VALUES[110:])
HALVES = 12 + STEPS**2 % 9 + STEPS % 2 / 2
RATED = ["--rate", "250"]
FILL = ["--gaps", "fill"]

# name: content, the options given at first, the alternative to take, the samples, the message
REFUSALS = {
    "no rate": (text(VALUES), [], "", VALUES, "does not give"),
    "a rate past the limit": (text(VALUES), ["--rate", "2"], "", VALUES, "limits of 10 to 768000"),
    "two units": (timed("t,ecg", STEPS / 15e3, VALUES, "{:.7f}"), [], "250", VALUES, "minutes"),
    "no unit": (timed("time,ecg", STEPS * 1e12, VALUES), [], "", VALUES, "no unit"),
    "too slow": (timed("time_s,ecg", 4 * STEPS, VALUES), [], "", VALUES, "limits of 10"),
    "too fast": (timed("time_us,ecg", STEPS / RATE, VALUES), [], "", VALUES, "to 768000"),
    "two rates": ("# fs = 1000\n" + stamps(VALUES), [], "", VALUES, "header says"),
    "uneven": (timed("ms,ecg", STEPS * (3 + STEPS / 500), VALUES), [], "", VALUES, "uneven"),
    "a stopped clock": (timed("time,ecg", 0 * STEPS, VALUES), [], "", VALUES, "does not give"),
    "gap, filled": (GAP, [], "fill", HELD, "10 sample"),
    "gap, joined": (GAP, [], "join", VALUES[KEPT], "line 102"),
    "words, filled": (WORDS, RATED, "fill", HELD, "line 101"),
    "words, joined": (WORDS, RATED, "join", VALUES[KEPT], "'error'"),
    "time goes back": (stamps(VALUES, -0.5), [], "join", VALUES, "goes back"),
    "a gap, then back": (GAP + "0,341\n4,342\n", [], "join", [*VALUES[KEPT], 341, 342], "back"),
    "a long pause": (stamps(VALUES, 7200), FILL, "join", VALUES, "7200 s.*limit of 3600 s"),
    "many pauses": (stamps(VALUES, 3500, 25), FILL, "join", VALUES, "19 pauses.*limit of 3600 s"),
    "many pauses, unasked": (stamps(VALUES, 3500, 25), [], "join", VALUES, "19 pauses"),
    "two signals": (timed("emg,ecg", -VALUES, VALUES), RATED, "", VALUES, "2=ecg"),
    "and no rate": (timed("emg,ecg", -VALUES, VALUES), [], "", VALUES, "also needs"),
    "a wrong name": (stamps(VALUES), ["--channels", "II"], "", VALUES, "1=ecg"),
    "too many names": (stamps(VALUES), ["--channels", "1,2"], "", VALUES, "takes 1"),
    "a decimal comma": (text(HALVES).replace(".", ","), RATED, "comma", HALVES, "two columns"),
    "thousands": (
        text(f"{3 * value:,}".replace(",", ".") for value in VALUES),
        RATED,
        "comma",
        3 * VALUES,
        "thousands",
    ),
    "a wrong encoding": (stamps(VALUES), ["--encoding", "utf-16"], "", VALUES, "not in utf-16"),
    "no such encoding": (stamps(VALUES), ["--encoding", "ansi!"], "", VALUES, "no encoding"),
}


@pytest.mark.parametrize("name", REFUSALS)
def test_following_a_refusal_gives_the_samples(write, name):
    content, given, choice, expected, cause = REFUSALS[name]
    recording, message = follow(write(content), given, choice)
    assert re.search(cause, message)
    assert recording.rate_hz == RATE
    np.testing.assert_array_equal(recording.read()[:, 0], expected)


def test_advice_is_never_to_fill_what_cannot_be_filled(write):
    for name in ("a gap, then back", "many pauses, unasked"):
        assert "--gaps fill" not in follow(write(REFUSALS[name][0]), [], "join")[1]


@pytest.mark.parametrize(
    ("onset", "choice", "frames"), [("+5", "fill", 1500), ("+9999", "join", 500)]
)
def test_advice_about_a_paused_edf(tmp_path, onset, choice, frames):
    with open_writer(path := tmp_path / "a.edf", RATE, ["ecg"], "mV", 1) as writer:
        writer.write(VALUES)
    before, _, after = path.read_bytes().replace(b"EDF+C", b"EDF+D").rpartition(b"+1\x14\x14")
    path.write_bytes(before + onset.encode() + b"\x14\x14" + after[len(onset) - 2 :])
    recording, message = follow(path, [], choice)
    assert recording.frames == frames and ("limit of 3600 s" in message) == (choice == "join")
    np.testing.assert_allclose(recording.read()[np.r_[:250, -250:0], 0], VALUES, atol=0.01)


def test_advice_about_arrays(tmp_path):
    scipy.io.savemat(path := tmp_path / "a.mat", {"ecg": VALUES, "resp": VALUES[:99]})
    recording, _ = follow(path, [], "")
    np.testing.assert_array_equal(recording.read()[:, 0], VALUES)
    np.save(path := tmp_path / "a.npy", np.where(np.isin(STEPS, KEPT), VALUES, np.nan))
    recording, message = follow(path, RATED, "fill")
    np.testing.assert_array_equal(recording.read()[:, 0], HELD)
    assert "sample 101" in message


def test_a_file_with_no_likely_signal_gives_the_one_that_is_picked(write):
    path = write(timed("ms,accel", 4 * STEPS, VALUES))
    with pytest.raises(InputError, match="--channels from 1=accel"):
        opened(path, [])
    np.testing.assert_array_equal(opened(path, ["--channels", "1"]).read()[:, 0], VALUES)


@pytest.mark.parametrize("other", ["b,a", "b,c,a"])
def test_advice_about_files_to_train_on_whose_channels_differ(write, other):
    columns = {"a": VALUES, "b": -VALUES, "c": 2 * VALUES}

    def table(names):
        rows = np.column_stack([columns[name] for name in names.split(",")])
        return write(text(names, (",".join(map(str, row)) for row in rows)), f"{names}.csv")

    def sources(channels):
        return [Source(open_recording(table(it), RATE, channels), "") for it in ("a,b", other)]

    with pytest.raises(InputError, match="--channels"):
        Stream.fitting(sources(None))
    named = sources(["a", "b"])
    assert Stream.fitting(named).channels == ["a", "b"]
    np.testing.assert_array_equal(named[1].recording.read(), np.c_[VALUES, -VALUES])


def test_advice_about_channels_at_different_rates(write):
    path = write(text("ecg (mV),resp (mV)", "250 Hz,25 Hz", (f"{value},5" for value in VALUES)))
    with pytest.raises(InputError, match=r"25 and 250 Hz.*--channels"):
        open_recording(path)
    recording = open_recording(path, channels=["ecg"])
    assert recording.rate_hz == RATE
    np.testing.assert_array_equal(recording.read()[:, 0], VALUES)


def test_advice_about_where_to_write(write, run):
    path = write(content := stamps(VALUES))
    assert "--output a new name" in run(path, "-o", path).said
    assert "--events a file in a folder that exists" in run(path, "--events", path / "e.csv").said
    assert "leave it out" in run(path, "--cue", "ecg").said
    assert len(run(path).output) == 1000 and path.read_text() == content
