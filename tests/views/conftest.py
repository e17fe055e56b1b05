import shutil
import subprocess
from importlib.util import find_spec

import pytest


@pytest.fixture
def display():
    if not (shutil.which("Xvfb") and find_spec("pyqtgraph") and find_spec("PySide6")):
        pytest.skip("needs Xvfb and the scope extra")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1280x900x24", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        yield f":{int(server.stdout.readline())}"
        server.terminate()
