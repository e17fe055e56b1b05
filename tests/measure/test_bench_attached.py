"""`bench --on PORT`, with the emulated Pico standing for a board on a cable."""

import json

from biohush_host.cli.main import main
from biohush_host.measure.bench import attached
from biohush_host.measure.bench.trial import Trial
from biohush_host.targets.emulated.pico import Pico
from biohush_host.toolchain.boards import load_board
from biohush_host.toolchain.build import build
from support.served import serve

OWN_FILES = {"main.py": b"# mine\n", "biohush-ecg.json": b'{"format": 1, "settings": {}}'}


def test_it_measures_the_board_and_leaves_its_files_as_they_were(image, capsys):
    """An interrupted run has left most of the scratch folder, which also spares the copying."""
    trial = Trial.create(load_board("pico"), "ecg", "auto")
    left = {
        f"{attached.FOLDER}/{path}": code for path, code in build(trial.board, trial.job).items()
    }
    pico = Pico(image, OWN_FILES | left)
    with serve(pico) as port:
        assert main(["bench", "--on", port, "--app", "ecg", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert pico.files() == OWN_FILES
    assert (result["target"], result["latency_measured"], result["thumb"]) == (port, False, True)
    assert 2 < result["load_percent"]["ecg"] < 40 and result["lost_samples"] == {"ecg": 0}
    assert 20_000 < result["heap_free"]["ecg"] < 245_888
    calls, cycles = result["kernels"]["ecg"]["biquad.run"]
    assert calls >= 1 and cycles > 30 * trial.job.shape.block


def test_another_board_is_refused_untouched(image, capsys):
    pico = Pico(image, OWN_FILES)
    with serve(pico) as port:
        assert main(["bench", "--on", port, "--board", "pico2", "--app", "ecg"]) == 1
    assert "not an rp2350: fix --board" in capsys.readouterr().err
    assert pico.files() == OWN_FILES
