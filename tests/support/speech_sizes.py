"""Speech models of any size, with small weights: those take the most heap for their file's size."""

from biohush_host.apps.speech.model import SpeechModel
from biohush_host.dsp.reference.levels import OCTAVE
from biohush_host.errors import InputError
from biohush_host.toolchain.build import build


def network(folder, channels, hidden):
    """The path of a model of 14 classes, with a 60-`hidden`-14 network."""
    table = {
        "inputs": [[n % channels, n % 18, 0, 8, 0, 0, OCTAVE] for n in range(60)],
        "ranges": [[[0, 9]] * channels] * 14,
        "layers": [
            {"shift": 10, "rows": [[1] * 61] * hidden},
            {"shift": 10, "rows": [[1] * (1 + hidden)] * 14},
        ],
        "trees": [],
    }
    ones, path = [1] * channels, folder / "model.json"
    labels, names = [f"word {n}" for n in range(14)], [f"m{n}" for n in range(channels)]
    SpeechModel(
        labels, "mlp", 1024, names, None, 8, ones, [12 * OCTAVE] * channels, [ones] * 14, [table]
    ).save(path)
    return str(path)


def largest_model(board, folder, wifi=None):
    """The largest that `build` accepts, with as many channels as the board has pins."""
    channels = 5 if board.chip.name == "esp32-c3" else 6
    for hidden in range(100, 0, -1):
        try:
            path = network(folder, channels, hidden)
            build(board, board.job("speech", {"model": path}), wifi=wifi)
        except (ValueError, InputError):
            continue
        print("hidden units:", hidden)
        return path
    raise AssertionError("build accepts no model")
