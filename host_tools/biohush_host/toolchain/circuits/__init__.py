"""The circuits round a board: their netlists, simulation, schematics and wiring pictures."""
