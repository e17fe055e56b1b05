"""Files as people have them, through `biohush run`: every beat is found at its own time."""

import io

import numpy as np
import pytest
import scipy.io
import soundfile

from support import exports
from support.exports import counts, millivolts, text, timed

MV, COUNTS = millivolts(), counts()
STEPS = np.arange(len(MV))
APP_RATE = 500


def saved(save, *arguments, **options):
    save(file := io.BytesIO(), *arguments, **options)
    return file.getvalue()


def wav(values, rate, subtype):
    return saved(soundfile.write, values, rate, subtype, format="WAV")


def assert_beats(ran, seconds=12, late_s=0):
    """Every beat from 2 s on, and none that is false."""
    assert ran.status == 0, ran.said
    assert len(ran.output) == pytest.approx(seconds * APP_RATE, abs=1)
    peaks = exports.r_peaks(seconds + late_s) - late_s
    apart = np.abs(np.subtract.outer(ran.beats, peaks))
    assert apart.min(axis=1).max() < 0.05
    assert apart.min(axis=0)[(peaks > 2) & (peaks < seconds - 0.3)].max() < 0.05


def rounded_stamps():
    values = counts(1e6 / 1024)
    return timed("time_ms,adc", np.arange(len(values)) * 1024 // 1000, values)


def torn_stamp():
    return timed("Timestamp,Raw", 2_000_000 + 4 * STEPS, COUNTS).replace(
        "\n2006000", "\n20062006000"
    )


RATE = ("--rate", 250)
# name: content, options, the output's unit, what a note must say
CASES = {
    "glued.txt": (
        text(COUNTS[:1500], f"{COUNTS[1500]}{COUNTS[1501]}", COUNTS[1502:]),
        RATE,
        "",
        "line 1501",
    ),
    "minutes.csv": (timed("Time (min),ECG (mV)", STEPS / 15_000, MV, "{:.7f}"), (), "mV", ""),
    "apple.csv": (exports.apple(millivolts(512)), (), "µV", ""),
    "apple_comma.csv": (exports.apple(millivolts(512), "en, comma"), (), "µV", ""),
    "millis.csv": (rounded_stamps(), (), "", "976.56 Hz"),
    "biopac.txt": (exports.biopac(MV), ("--channels", "ECG"), "mV", ""),
    "biopac_no_time.txt": (exports.biopac(MV, None), ("--channels", "CH1"), "mV", ""),
    "labchart.txt": (exports.labchart(MV), ("--channels", "ECG"), "mV", ""),
    "shimmer.csv": (exports.shimmer(millivolts(256) - 14), (), "mV", ""),
    "teleplot.txt": (text(f">ecg:{value}" for value in COUNTS), RATE, "", ""),
    "volts.txt": (text(f"volts = {1.2 + value / 4:.3f} V" for value in MV), RATE, "V", ""),
    "ns.csv": (
        timed("time,ecg", 1709287200 * 10**9 + np.arange(1560) * 10**9 // 130, millivolts(130)),
        (),
        "",
        "130 Hz",
    ),
    "torn_stamp.csv": (torn_stamp(), (), "", "stamp on line 1502"),
    "array.npy": (saved(np.save, MV), RATE, "", ""),
    "v4.mat": (saved(scipy.io.savemat, {"val": COUNTS.astype("i2")}, format="4"), RATE, "", ""),
    "lead_off_first.txt": (
        text(["!"] * 50, COUNTS[50:]),
        (*RATE, "--gaps", "fill"),
        "",
        "50 missing",
    ),
    "float_mV.wav": (wav(2.5 * millivolts(1000), 1000, "FLOAT"), (), "FS", "fitted"),
}


@pytest.mark.parametrize("name", CASES)
def test_every_beat_is_found(write, run, name):
    content, options, unit, note = CASES[name]
    ran = run(write(content, name), *options)
    assert_beats(ran)
    assert ran.heading == "time_s,ecg" + (f" ({unit})" if unit else "")
    assert note in ran.said and ("note:" in ran.said) == bool(note)


def test_epoch_seconds_at_a_low_rate(write, run):
    stamps = 1712776066 + np.arange(1200) / 40
    ran = run(write(timed("Timestamp,Value", stamps, counts(40, 30), "{:.6f}")))
    assert_beats(ran, 30)
    assert "40 Hz" in ran.said


def test_lead_off_at_the_start_is_counted_or_keeps_its_time(write, run):
    path = write(text(["!"] * 500, COUNTS[500:], end="\r\n"))
    ran = run(path, *RATE)
    assert_beats(ran, 10, late_s=2)
    assert "first 500 row" in ran.said and "--gaps fill" in ran.said
    filled = run(path, *RATE, "--gaps", "fill")
    assert len(filled.output) == 12 * APP_RATE
    np.testing.assert_allclose(filled.beats[-8:], exports.r_peaks()[-8:], atol=0.05)


def test_floats_in_millivolts_keep_their_peaks(write, run):
    ran = run(write(CASES["float_mV.wav"][0], "a.wav"))
    assert np.ptp(ran.output[2 * APP_RATE :]) == pytest.approx(3.0, abs=0.2)


@pytest.mark.parametrize(("size", "subtype"), [(5e-4, "PCM_24"), (1.15, "FLOAT"), (900, "FLOAT")])
def test_the_scale_that_a_note_suggests_for_audio_works(write, run, size, subtype):
    path = write(wav(size * millivolts(1000), 1000, subtype), "a.wav")
    scale = run(path).said.partition("--scale ")[2].split()[0]
    ran = run(path, "--scale", scale)
    assert_beats(ran)
    assert np.ptp(ran.output[2 * APP_RATE :]) == pytest.approx(1.2 * size, rel=0.07)
    assert "note:" not in ran.said


SOUND = np.rint(120 * millivolts(4000, 1)).astype(np.int16)


def test_a_rate_on_the_first_line_does_not_set_the_level(write, run):
    plain = run(write(text(SOUND)), "--rate", 4000, app="stethoscope")
    ran = run(write(text("4000", SOUND)), "--rate", 4000, app="stethoscope")
    assert len(ran.output) == 8000 and "line 1," in ran.said
    np.testing.assert_array_equal(ran.output, plain.output)


def test_a_wav_whose_recorder_died_is_read(write, run):
    whole = wav(100 * SOUND, 4000, "PCM_16")
    plain = run(write(whole, "a.wav"), app="stethoscope")
    unclosed = b"RIFF\x24\0\0\0" + whole[8:40] + bytes(4) + whole[44:]
    ran = run(write(unclosed, "a.wav"), app="stethoscope")
    assert "wrong length" in ran.said and "1 s" in ran.said
    np.testing.assert_array_equal(ran.output, plain.output)


def test_a_name_and_a_date_of_birth_reach_no_output(write, run, tmp_path):
    export = exports.apple(millivolts(512, 3))
    said = run(write(export)).said
    said += run(write(export + export)).said + run(write(export), "--channels", "x").said
    written = "".join((tmp_path / name).read_text("utf-8") for name in ("out.csv", "events.csv"))
    assert "line " in said and "Lead I" in said
    assert not any(word in said + written for word in ("Ada", "Byron", "Dec 10"))
