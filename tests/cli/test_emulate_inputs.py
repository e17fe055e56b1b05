"""What `emulate` puts on the pins for each kind of file, given a front end. No Pico is booted."""

import numpy as np
import pytest
import soundfile

pytest.importorskip("rp2040py")
pytest.importorskip("littlefs")

from biohush_host.cli.emulate_inputs import file_signal
from biohush_host.errors import InputError
from biohush_host.recordings import open_recording
from biohush_host.targets.runs.task import Task
from biohush_host.toolchain.boards import load_board

TIMES_S = np.arange(2000) / 500
WAVE = np.sin(2 * np.pi * 5 * TIMES_S)
AD8232_COUNTS_PER_MV = 65536 * 1.1 / 3.3


def played(path, name="ad8232", app="ecg", mv=None):
    board = load_board("pico").with_front_end(app, name)
    task = Task.create(app, board.defaults(app), open_recording(path))
    signal = file_signal(board, task, mv)
    return np.array([signal(n)[0] for n in range(3000)])


def table(folder, heading, values):
    path = folder / "in.csv"
    np.savetxt(path, np.c_[TIMES_S, values], "%.6f", ",", header=f"time_s,{heading}", comments="")
    return path


@pytest.mark.parametrize(
    ("heading", "size", "mv"), [("ecg (mV)", 1, None), ("ecg (uV)", 1000, None), ("ecg", 0.5, 2)]
)
def test_volts_get_the_modules_gain_and_lose_their_offset(tmp_path, heading, size, mv):
    pins = played(table(tmp_path, heading, size * (0.5 * WAVE + 30)), mv=mv)[1500:]
    assert pins.std() * np.sqrt(2) == pytest.approx(0.5 * AD8232_COUNTS_PER_MV, rel=0.02)
    assert abs(pins.mean()) < 200


def test_a_large_signal_stops_at_the_modules_rails(tmp_path):
    pins = played(table(tmp_path, "ecg (mV)", 3 * WAVE))
    assert (pins.min(), pins.max()) == (-30782, 30782)


def test_adc_codes_are_the_modules_output_offset_and_all(tmp_path):
    codes = np.rint(1000 + 300 * WAVE)
    wanted = np.resize(16 * (codes - 2048), 3000)
    assert np.array_equal(played(table(tmp_path, "ecg", codes)), wanted)
    soundfile.write(tmp_path / "in.wav", wanted[:2000].astype(np.int16), 500)
    assert np.array_equal(played(tmp_path / "in.wav"), wanted)


def test_an_inmp441_hears_a_sound_file_18_db_below_its_own_full_scale(tmp_path):
    soundfile.write(tmp_path / "in.wav", 0.5 * np.sin(np.arange(8000) * np.pi / 4), 8000)
    words = played(tmp_path / "in.wav", "inmp441", "stethoscope")[1000:]
    assert words.std() * np.sqrt(2) == pytest.approx(16384 / 10 ** (18 / 20), rel=0.01)


def test_a_file_of_no_known_unit_asks_for_one(tmp_path):
    with pytest.raises(InputError, match="give --mv"):
        played(table(tmp_path, "ecg", WAVE))
    with pytest.raises(InputError, match="gain is known"):
        played(table(tmp_path, "ecg", WAVE), "electrodes", mv=1)
