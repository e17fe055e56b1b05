import os
from pathlib import Path

import pytest

from biohush_host.targets import unix
from biohush_host.toolchain import images
from support.browser import chromium, visit  # noqa: F401
from support.sound_card import sound_card  # noqa: F401
from support.speech_models import small, train  # noqa: F401

os.environ.setdefault("OMP_NUM_THREADS", "1")


def pytest_addoption(parser):
    parser.addoption("--board", metavar="PORT", help="run the exactness tests on this board")
    parser.addoption("--board-seconds", type=float, default=4, help="signal for each of its modes")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """Mark the tests that need an image. With --board, run only the tests that use it."""
    for item in items:
        if any(name.endswith("image") for name in item.fixturenames):
            item.add_marker("emulator")
    if config.getoption("--board"):
        others = [item for item in items if "board_port" not in item.fixturenames]
        config.hook.pytest_deselected(items=others)
        items[:] = [item for item in items if "board_port" in item.fixturenames]


@pytest.fixture(scope="session")
def board_port(request):
    return request.config.getoption("--board") or pytest.skip("no board given with --board")


@pytest.fixture(scope="session")
def data():
    """The folder of recordings and scenes."""
    folder = os.environ.get("BIOHUSH_DATA")
    if not folder or not Path(folder, "scenes").is_dir():
        pytest.skip("$BIOHUSH_DATA does not name the test data")
    return Path(folder).resolve()


def _stock(image):
    return images.find(image.name) or pytest.skip(f"no {image.name}: run `biohush images`")


@pytest.fixture(scope="session")
def image():
    """Stock MicroPython 1.27 for the Pico."""
    return _stock(images.PICO_1_27)


@pytest.fixture(scope="session")
def old_image():
    """Stock MicroPython 1.25, the oldest supported."""
    return _stock(images.PICO_1_25)


@pytest.fixture(scope="session", params=[images.PICO_1_25, images.PICO_1_27], ids=["1.25", "1.27"])
def each_image(request):
    """Each supported release of stock MicroPython in turn."""
    return _stock(request.param)


@pytest.fixture(scope="session")
def pico_w_image():
    return _stock(images.PICO_W_1_27)


@pytest.fixture(scope="session")
def circuitpython_image():
    return _stock(images.PICO_CIRCUITPYTHON)


@pytest.fixture(scope="session")
def unix_port():
    if not unix.available():
        pytest.skip("MicroPython's Unix port needs x86-64 Linux")
    return unix.UnixTarget()
