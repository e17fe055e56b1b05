import functools
import hashlib
import http.server
import threading

import pytest

from biohush_host import images
from biohush_host.cli.main import main

CONTENT = b"stock firmware"
NAME = "RPI_PICO-test.uf2"


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """A loopback server of one image: (its folder, the cache's, the command)."""
    served, cache = tmp_path / "served", tmp_path / "cache"
    served.mkdir()
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=served)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        url = f"http://127.0.0.1:{server.server_port}"
        image = images.Image(NAME, url, hashlib.sha256(CONTENT).hexdigest())
        monkeypatch.setattr(images, "EMULATED", (image,))
        monkeypatch.setenv("BIOHUSH_IMAGES", str(cache))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield served, cache, ["images", "--mirror", url]
        server.shutdown()


def test_an_image_is_downloaded_once(mirror):
    served, cache, command = mirror
    (served / NAME).write_bytes(CONTENT)
    assert main(command) == 0
    (served / NAME).unlink()
    assert main(command) == 0
    assert images.find_pico().read_bytes() == CONTENT
    assert [path.name for path in cache.iterdir()] == [NAME]


def test_a_damaged_copy_is_replaced(mirror):
    served, cache, _ = mirror
    (served / NAME).write_bytes(CONTENT)
    cache.mkdir()
    (cache / NAME).write_bytes(CONTENT[:4])
    assert main(["images"]) == 0
    assert (cache / NAME).read_bytes() == CONTENT


@pytest.mark.parametrize(("content", "cause"), [(None, "404"), (b"<html>", "damaged")])
def test_a_failed_download_leaves_nothing(mirror, capsys, content, cause):
    served, cache, command = mirror
    if content:
        (served / NAME).write_bytes(content)
    assert main(command) == 1
    assert cause in capsys.readouterr().err.splitlines()[-1]
    assert not list(cache.glob("*"))


def test_the_emulator_says_how_to_get_an_image(mirror, capsys):
    assert main(["emulate"]) == 2
    assert "biohush images" in capsys.readouterr().err
