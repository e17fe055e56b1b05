import os
import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

from biohush_host.toolchain.boards import board_names

PROGRAM = """
import sys, biohush, biohush_host.toolchain.boards
from biohush_host.cli.main import main
assert biohush.__file__.startswith(sys.argv[1]), biohush.__file__
assert str(biohush_host.toolchain.boards.load_board("pico").path).startswith(sys.argv[1])
for board in biohush_host.toolchain.boards.board_names():
    assert main(["build", "--board", board, "--app", "ecg", "-o", board]) == 0
assert main(["demo"]) == 0
from biohush_host.views.page.server import data_path, page_files
assert str(data_path("firmware/page")).startswith(sys.argv[1])
assert {"/", "/live.js", "/link/frames.js", "/desktop/review.js"} <= set(page_files())
"""


def test_the_wheel_carries_the_firmware_the_boards_and_the_page_and_runs_the_demo(tmp_path):
    (wheel,) = WheelBuilder(str(Path(__file__).parents[2])).build(
        directory=str(tmp_path), versions=["standard"]
    )
    installed = tmp_path / "site"
    zipfile.ZipFile(wheel).extractall(installed)
    environment = os.environ | {"PYTHONPATH": str(installed), "BIOHUSH_IMAGES": str(tmp_path)}
    command = [sys.executable, "-c", PROGRAM, str(installed)]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True)
    assert all((tmp_path / board / "biohush.json").is_file() for board in board_names())
    assert (tmp_path / "demo/demo.png").is_file()
