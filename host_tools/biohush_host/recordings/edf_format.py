"""The layout of EDF, EDF+ and BDF files, shared by the reader and the writer.

pyedflib is not used because it refuses what a crash or a paused amplifier leaves (a cut last
record, an unknown record count, EDF+D), and its files do not open until they are closed.
"""

from __future__ import annotations

FILE_FIELDS = {
    "version": 8,
    "patient": 80,
    "recording": 80,
    "date": 8,
    "time": 8,
    "header_bytes": 8,
    "reserved": 44,
    "records": 8,
    "duration_s": 8,
    "signals": 4,
}
# Each of these is given for every signal before the next begins.
SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "prefilter": 80,
    "samples": 8,
    "reserved": 32,
}
PART_BYTES = 256  # of the file's fields, and of each signal's

EDF_MAGIC = b"0       "
BDF_MAGIC = b"\xffBIOSEMI"
ANNOTATION_LABELS = ("EDF Annotations", "BDF Annotations")

# An annotation is "+onset", optionally DURATION and a time, then texts that each end in TEXT_END.
DURATION = b"\x15"
TEXT_END = b"\x14"
LIST_END = b"\0"

# Records are whole, so this annotation says where the samples stop and the padding starts.
END_OF_SAMPLES = "Recording ends"
