"""Stock CircuitPython on the emulated Pico, as a target."""

from __future__ import annotations

from biohush_host.job import Job
from biohush_host.targets.emulated.circuitpython import CircuitPythonSession, require_image
from biohush_host.targets.emulated.rig import Signal
from biohush_host.targets.emulator import EmulatorTarget


class EmulatedCircuitPython(EmulatorTarget):
    """The emulator target, booted with CircuitPython."""

    def __init__(self) -> None:
        super().__init__(require_image())

    def boot(self, job: Job, signal: Signal) -> CircuitPythonSession:
        return CircuitPythonSession(job, signal, self.image)
