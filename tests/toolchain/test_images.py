import functools
import hashlib
import http.server
import ssl
import threading

import pytest
import trustme

from biohush_host.cli.main import main
from biohush_host.toolchain import images

CONTENT = b"stock firmware"
NAME = "RPI_PICO-test.uf2"


@pytest.fixture
def authority():
    """Who signed the server's certificate. None is plain HTTP."""


@pytest.fixture
def mirror(tmp_path, monkeypatch, authority):
    """A loopback server of one image: (its folder, the cache's, the command)."""
    served, cache = tmp_path / "served", tmp_path / "cache"
    served.mkdir()
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=served)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        url = f"http://127.0.0.1:{server.server_port}"
        if authority:
            context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
            authority.issue_cert("127.0.0.1").configure_cert(context)
            server.socket = context.wrap_socket(server.socket, server_side=True)
            url = url.replace("http", "https")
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


@pytest.mark.parametrize("authority", [trustme.CA()], ids=["https"])
@pytest.mark.parametrize("known_to", ["mozilla", "system", None])
def test_either_trust_store_will_do(mirror, authority, known_to, tmp_path, monkeypatch, capsys):
    """Models python.org's Python for macOS, whose own store is empty, and a campus proxy."""
    served, cache, command = mirror
    (served / NAME).write_bytes(CONTENT)
    authority.cert_pem.write_to_path(pem := str(tmp_path / "authority.pem"))
    monkeypatch.setenv("SSL_CERT_DIR", str(tmp_path / "nothing"))
    monkeypatch.setenv("SSL_CERT_FILE", pem if known_to == "system" else str(tmp_path / "nothing"))
    if known_to == "mozilla":
        monkeypatch.setattr(images.certifi, "where", lambda: pem)
    assert main(command) == (0 if known_to else 1)
    assert (cache / NAME).exists() == bool(known_to)
    assert ("SSL_CERT_FILE" in capsys.readouterr().err) == (not known_to)


def test_another_boards_circuitpython_comes_from_its_own_folder():
    image = images.named("adafruit-circuitpython-raspberry_pi_pico_w-en_GB-10.0.0-beta.1.uf2")
    assert image.folder_url.endswith("circuitpython.org/bin/raspberry_pi_pico_w/en_GB/")


def test_the_emulator_says_how_to_get_an_image(mirror, capsys):
    assert main(["emulate"]) == 2
    assert "biohush images" in capsys.readouterr().err
