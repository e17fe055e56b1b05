"""Redraw the docs' circuits in docs/images, and print the figures and shopping lists."""

from pathlib import Path

from biohush_host.toolchain.circuits import documents, netlist
from biohush_host.toolchain.circuits.simulate import worst_case

for name, picture in documents.pictures().items():
    Path("docs/images", name).write_text(picture, encoding="utf-8")
for circuit in map(netlist.load, netlist.names()):
    print(circuit.path.name, documents.table(circuit, worst_case(circuit)), "", sep="\n")
for name, text in documents.shopping_lists().items():
    print(name, text, "", sep="\n")
