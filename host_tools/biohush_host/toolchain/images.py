"""Stock firmware images: where they are kept, and the only code that uses the network."""

from __future__ import annotations

import hashlib
import http.client
import os
import re
import ssl
import struct
import urllib.request
from dataclasses import dataclass
from pathlib import Path

import certifi

from biohush import __version__
from biohush_host.errors import BoardError, InputError

_MICROPYTHON = "https://micropython.org/resources/firmware/"
_CIRCUITPYTHON = "https://downloads.circuitpython.org/bin/{board}/{language}/"
_CIRCUITPYTHON_NAME = re.compile(r"adafruit-circuitpython-(?P<board>.+)-(?P<language>\w+)-\d+\..+")
_UF2_BLOCK_BYTES = 512
_ESP_MAGIC = b"\xe9"


@dataclass(frozen=True)
class Image:
    """One stock firmware file, with its address and checksum."""

    name: str
    folder_url: str
    sha256: str | None = None  # known for the images that the tests run on


PICO_1_27 = Image(
    "RPI_PICO-20251209-v1.27.0.uf2",
    _MICROPYTHON,
    "7942ec963839ecd827887393020e73e6355647a79bc8737bbed7a1ed77145ce9",
)
PICO_1_25 = Image(
    "RPI_PICO-20250415-v1.25.0.uf2",
    _MICROPYTHON,
    "e0c40eacf1afc550a6add74888c48bb981b28788a6d75a62a0e2444e997b9864",
)
PICO_W_1_27 = Image(
    "RPI_PICO_W-20251209-v1.27.0.uf2",
    _MICROPYTHON,
    "4df75d3f740536322ac4c03c107550c0557dda40008834195ba47e8a89a2d2f7",
)
PICO_CIRCUITPYTHON = Image(
    "adafruit-circuitpython-raspberry_pi_pico-en_US-9.2.9.uf2",
    _CIRCUITPYTHON.format(board="raspberry_pi_pico", language="en_US"),
    "f639e6823a7c90b3c9bfdf416aa26564d2fb59ffc7828756b1e28573765e471a",
)
EMULATED = (PICO_1_27, PICO_1_25, PICO_W_1_27, PICO_CIRCUITPYTHON)


def named(name: str) -> Image:
    """The image that a board file names: any of micropython.org's or circuitpython.org's."""
    parts = _CIRCUITPYTHON_NAME.fullmatch(name)
    other = Image(name, _CIRCUITPYTHON.format(**parts.groupdict()) if parts else _MICROPYTHON)
    return next((image for image in EMULATED if image.name == name), other)


def folder() -> Path:
    return Path(os.environ.get("BIOHUSH_IMAGES") or "~/.cache/biohush/images").expanduser()


def find(name: str) -> Path | None:
    path = folder() / name
    return path if path.is_file() else None


def find_pico() -> Path | None:
    """The newest stock MicroPython for the Pico that is at hand."""
    return max(folder().glob("RPI_PICO-*.uf2"), default=None)


def require_pico() -> Path:
    if path := find_pico():
        return path
    raise InputError(f"no {PICO_1_27.name} in {folder()}: run `biohush images` to download it")


def is_sound(image: Image, content: bytes) -> bool:
    """By checksum where one is known, else by the format's own marks."""
    if image.sha256:
        return hashlib.sha256(content).hexdigest() == image.sha256
    if image.name.endswith(".uf2"):
        return is_uf2(content)
    return content.startswith(_ESP_MAGIC)


def is_uf2(content: bytes) -> bool:
    if not content or len(content) % _UF2_BLOCK_BYTES:
        return False
    magic, number, count = struct.unpack_from("<4s16xII", content, len(content) - _UF2_BLOCK_BYTES)
    return bool(magic == b"UF2\n" and number == count - 1)


def download(image: Image, mirror: str | None = None) -> bool:
    """Fetch an image unless a sound copy is at hand, and say whether it was fetched."""
    path = folder() / image.name
    if path.is_file() and is_sound(image, path.read_bytes()):
        return False
    url = (mirror or image.folder_url).rstrip("/") + "/" + image.name
    content = _fetch(url)
    if not is_sound(image, content):
        raise BoardError(f"{url} arrived damaged, or is not that image: try again")
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(path.name + ".part")
    partial.write_bytes(content)
    partial.replace(path)
    return True


def _fetch(url: str) -> bytes:
    # The system's authorities, and Mozilla's: python.org's Python for macOS starts with none.
    trusted = ssl.create_default_context()
    trusted.load_verify_locations(certifi.where())
    try:
        request = urllib.request.Request(url, headers={"User-Agent": f"biohush/{__version__}"})
        with urllib.request.urlopen(request, timeout=30, context=trusted) as response:
            return bytes(response.read())
    except (OSError, ValueError, http.client.HTTPException) as error:
        remedy = f"put it in {folder()} by hand"
        if isinstance(getattr(error, "reason", None), ssl.SSLCertVerificationError):
            remedy = f"name your network's certificate in $SSL_CERT_FILE, or {remedy}"
        raise BoardError(f"cannot download {url} ({error}): {remedy}") from None
