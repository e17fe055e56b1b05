"""`process` reads whatever a notebook holds, and gives its advice in Python's terms."""

import io
import re

import numpy as np
import pandas as pd
import pytest
import scipy.io

from biohush_host import process
from biohush_host.errors import InputError
from biohush_host.recordings import open_recording
from support.exports import RATE, counts, timed

pytestmark = pytest.mark.filterwarnings("error")

X = counts(seconds=3)
T = np.arange(len(X)) / RATE
WHEN = pd.date_range("2024-01-01 23:59:59", periods=len(X), freq="4ms")
LOST = (T >= 1) & (T < 1.2)
HOLED = np.where(LOST, np.nan, X)
TWO = pd.DataFrame({"RSP": np.sin(T), "ECG": X})


def cleaned(samples, rate_hz=None, settings=None, **keywords):
    return process("ecg", samples, rate_hz, settings, on="reference", **keywords).samples


@pytest.fixture(scope="module")
def plain():
    return cleaned(X, RATE)


def loadmat(**variables):
    scipy.io.savemat(file := io.BytesIO(), variables)
    return scipy.io.loadmat(file)


MAT, STRUCT = loadmat(val=X, Fs=RATE, note="hi"), loadmat(rec={"ecg": X, "fs": RATE})
CALLS = {
    "a row": (X[np.newaxis], RATE),
    "lines of text": ([f"{value}\n" for value in X], "250"),
    "objects": (pd.Series(X, dtype=object), np.uint8(RATE)),
    "nullable integers": (pd.Series(X, dtype="Int64"), np.float32(RATE)),
    "a frame on its side": (pd.DataFrame({"ecg": X}).T, RATE),
    "a frame's mixed values": (pd.DataFrame({"ecg": X, "note": "rest"}).to_numpy(), RATE),
    "dates for an index": (pd.Series(X, WHEN, name="label"),),
    "dates in a time zone": (pd.Series(X, WHEN.tz_localize("UTC")),),
    "durations for an index": (pd.Series(X, WHEN - WHEN[0]),),
    "a named index": (pd.Series(X, pd.Index(np.arange(len(X)) * 4, name="time_ms")),),
    "dates as text": (pd.DataFrame({"ecg": X, "when": WHEN.astype(str)}),),
    "a dictionary": ({"time_s": list(T), "ecg": pd.Series(X)},),
    "records": (pd.DataFrame({"time_s": T, "ecg": X}).to_records(index=False),),
    "all of loadmat": (MAT,),
    "loadmat's variables": (MAT["val"], MAT["Fs"]),
    "a struct": (STRUCT["rec"],),
    "a struct's fields": (STRUCT["rec"]["ecg"], STRUCT["rec"]["fs"]),
    "NumPy's settings": (X, RATE, {"gain": np.float32(1), "rate": np.array([[500.0]])}),
}


@pytest.mark.parametrize("name", CALLS)
def test_it_is_read_as_the_plain_array_is(plain, name):
    np.testing.assert_array_equal(cleaned(*CALLS[name]), plain)


def test_an_open_recording_is_read_with_its_rate(plain, tmp_path):
    (path := tmp_path / "a.csv").write_text(timed("time_s,ecg", T, X))
    np.testing.assert_array_equal(cleaned(open_recording(path)), plain)


@pytest.mark.parametrize("channels", ["ECG", ["ecg"], 2, np.array([2]), TWO.columns[1:]], ids=str)
def test_channels_picks_a_column(plain, channels):
    np.testing.assert_array_equal(cleaned(TWO, RATE, channels=channels), plain)


GAPS = {
    "masked": np.ma.masked_equal(np.where(LOST, -999, X), -999),
    "nullable": pd.Series(HOLED).astype("Int64"),
    "None": [None if lost else value for lost, value in zip(LOST, X, strict=True)],
    "words": pd.Series(np.where(LOST, "!", X.astype(str))),
    "dropped dates": pd.Series(HOLED, WHEN).dropna(),
}


@pytest.mark.parametrize("name", GAPS)
def test_whatever_stands_for_missing_is_a_gap(name):
    advice, by_index = r'sample 251.*gaps="fill"', name == "dropped dates"
    with pytest.raises(InputError, match=advice):
        cleaned(GAPS[name], None if by_index else RATE)
    if by_index:
        with pytest.warns(UserWarning, match=advice):
            np.testing.assert_array_equal(cleaned(GAPS[name], RATE), cleaned(X[~LOST], RATE))
    with pytest.warns(UserWarning, match="across 50 missing"):
        filled = cleaned(GAPS[name], RATE, gaps="fill")
    np.testing.assert_array_equal(filled, cleaned(pd.Series(HOLED).ffill(), RATE))


@pytest.mark.parametrize(
    ("samples", "keywords", "said"),
    [
        (pd.Series(HOLED).dropna(), {}, 'index skips rows.*gaps="fill"'),
        (pd.DataFrame(TWO.to_numpy()), {"channels": 1}, "from 1, so channel 1 is '0'"),
        (np.where(T == 1, 1e6, X), {}, 'outliers="keep"'),
        (pd.Series(X, WHEN[0] + 2 * (WHEN - WHEN[0])), {}, "own rate of 125 Hz: rate_hz="),
    ],
)
def test_what_may_surprise_gets_a_warning(samples, keywords, said):
    with pytest.warns(UserWarning, match=said):
        cleaned(samples, RATE, **keywords)


@pytest.mark.parametrize(
    ("arguments", "keywords", "said"),
    [
        ((TWO, RATE), {}, "channels= from 1=RSP, 2=ECG"),
        ((TWO, RATE), {"channels": 0}, "no channel '0'"),
        ((X,), {}, "add rate_hz="),
        ((X, T), {}, "rate_hz cannot be"),
        ((X, np.nan), {}, "rate_hz cannot be"),
        ((X, RATE), {"scale": -1}, "scale cannot be"),
        ((X, RATE), {"gaps": "interpolate"}, "'fill' or 'join'"),
        (("ecg.csv",), {}, "open_recording"),
        ((pd.Series([], dtype=float), RATE), {}, "no samples"),
    ],
)
def test_a_refusal_names_keywords_and_no_option(arguments, keywords, said):
    with pytest.raises(InputError, match=said) as refusal:
        cleaned(*arguments, **keywords)
    assert not re.search("--[a-z]", str(refusal.value))
