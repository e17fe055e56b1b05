"""Formats that are not read: how to know each, and how to convert it."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

_FFMPEG = 'convert it with `ffmpeg -i "{name}" "{stem}.wav"`, or in Audacity'
_AS_CSV = "save it as CSV"


class _Format(NamedTuple):
    """A file is this format if its first bytes match `magic`, and its name has one of `suffixes`.

    Either may be left empty.
    """

    what: str
    advice: str
    magic: bytes = b""
    suffixes: tuple[str, ...] = ()


_FORMATS = (
    _Format("m4a or MP4 audio", _FFMPEG, rb"\0...ftyp"),
    _Format("AAC audio", _FFMPEG, rb"\xff[\xf0\xf1\xf8\xf9]"),
    _Format("AMR audio", _FFMPEG, rb"#!AMR"),
    _Format("WebM or Matroska audio", _FFMPEG, rb"\x1a\x45\xdf\xa3"),
    _Format("WMA audio", _FFMPEG, rb"\x30\x26\xb2\x75"),
    _Format("a NumPy .npz archive", "unzip it, and give one of its .npy files", b"PK", (".npz",)),
    _Format("a spreadsheet or a zip archive", f"{_AS_CSV}, or unpack it", rb"PK\x03\x04"),
    _Format("an Excel workbook", _AS_CSV, rb"\xd0\xcf\x11\xe0"),
    _Format("compressed", "unpack it with gunzip", rb"\x1f\x8b"),
    _Format("compressed", "unpack it with 7-Zip", rb"7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh\d1AY"),
    _Format("a MATLAB 7.3 file", "save it again in MATLAB with `save -v7`", rb"MATLAB 7\.3"),
    _Format("an HDF5 file", "export it as text or EDF", rb"\x89HDF"),
    _Format("a Parquet table", _AS_CSV, rb"PAR1\x15"),
    _Format("a Python pickle, which could run code", "save it with numpy.save", rb"\x80[\2-\5]"),
    _Format("a PDF", "export the samples themselves, as CSV", rb"%PDF-"),
    _Format("a picture", "export the samples themselves, as CSV", rb"\x89PNG|\xff\xd8\xff"),
    _Format("a DICOM file", "export its waveform as text or EDF", rb".{128}DICM"),
    _Format("an XDF file", "read it with pyxdf, and save a stream with numpy.save", rb"XDF:"),
    _Format("a LabVIEW TDMS file", _AS_CSV, rb"TDSm"),
    _Format("a BIOPAC file", "in AcqKnowledge, save it as text or EDF", suffixes=(".acq",)),
    _Format("a LabChart file", "in LabChart, export it as text", suffixes=(".adicht", ".adidat")),
    _Format(
        "XML",
        "export the samples as CSV (Apple Health keeps them in its electrocardiograms folder)",
        rb"(\xef\xbb\xbf)?<\?xml",
    ),
)


def unread_format(path: Path, head: bytes) -> str | None:
    """What the file is and what to do with it, if it is in one of these formats."""
    for known in _FORMATS:
        named = not known.suffixes or path.suffix.lower() in known.suffixes
        if named and re.match(known.magic, head, re.DOTALL):
            stem = path.stem + ("-converted" if path.suffix.lower() == ".wav" else "")
            return f"it is {known.what}: {known.advice.format(name=path.name, stem=stem)}"
    return None
