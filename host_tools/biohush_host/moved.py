"""Where the modules of earlier releases are now. Their old names go on importing."""

from __future__ import annotations

import importlib
import importlib.util
import sys
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType

_ROOT = "biohush_host."

# A package's entry also covers each module in it that has no entry of its own.
MOVED = {
    "bench": "measure.bench",
    "boards": "toolchain.boards",
    "build": "toolchain.build",
    "circuitpython": "toolchain.circuitpython",
    "circuitpython.tolerance": "targets.runs.tolerance",
    "compiler": "toolchain.compiler",
    "design": "dsp.design",
    "design.ecg": "apps.ecg.design",
    "design.kalman": "apps.stethoscope.design.kalman",
    "design.speech": "apps.speech.design",
    "design.stethoscope": "apps.stethoscope.design",
    "design.swallow": "apps.swallow.design",
    "emulator": "targets.emulated",
    "flash": "toolchain.flash",
    "images": "toolchain.images",
    "monitor.follower": "link.follower",
    "monitor.session": "monitor.watch",
    "monitor.timeline": "link.timeline",
    "package": "toolchain.package",
    "published": "measure.published",
    "recordings.text.clock": "recordings.columns.clock",
    "recordings.text.roles": "recordings.columns.roles",
    "recordings.text.spool": "recordings.columns.spool",
    "recordings.text.timing": "recordings.columns.timing",
    "recordings.write.replace": "files.replace",
    "reference": "dsp.reference",
    "reference.beats": "apps.ecg.reference.beats",
    "reference.classifier": "apps.speech.reference.classifier",
    "reference.ecg": "apps.ecg.reference",
    "reference.effort": "apps.speech.reference.effort",
    "reference.emg_meter": "apps.swallow.reference.emg_meter",
    "reference.features": "apps.speech.reference.features",
    "reference.floating": "apps",
    "reference.floating.block_stethoscope": "apps.stethoscope.floating.blocks",
    "reference.floating.features": "apps.speech.floating",
    "reference.floating.fwts": "apps.swallow.floating",
    "reference.floating.stethoscope": "apps.stethoscope.floating",
    "reference.kalman": "apps.stethoscope.reference.kalman",
    "reference.limiter": "apps.stethoscope.reference.limiter",
    "reference.long_swallow": "apps.swallow.reference.long_blocks",
    "reference.microphones": "apps.stethoscope.reference.microphones",
    "reference.speech": "apps.speech.reference",
    "reference.stethoscope": "apps.stethoscope.reference",
    "reference.swallow": "apps.swallow.reference",
    "reference.swallow_rules": "apps.swallow.reference.rules",
    "runs": "targets.runs",
    "settings_page": "toolchain.settings_page",
    "sources": "toolchain.sources",
    "speech": "trainer",
    "speech.documents": "apps.speech.documents",
    "speech.model": "apps.speech.model",
    "speech.protocol": "apps.speech.protocol",
    "speech.sources": "cli.speech_sources",
    "synthetic": "apps",
    "synthetic.ecg": "apps.ecg.synthetic",
    "synthetic.speech": "apps.speech.synthetic",
    "synthetic.stethoscope": "apps.stethoscope.synthetic",
    "synthetic.swallow": "apps.swallow.synthetic",
    "targets.runs.arrays": "views.processed",
    "thumb": "toolchain.thumb",
}


def present_name(name: str) -> str | None:
    """The full name that a module has now, or None if it has not moved."""
    old, rest = name.removeprefix(_ROOT), ""
    while old and name.startswith(_ROOT):
        if old in MOVED:
            return _ROOT + MOVED[old] + rest
        old, _, last = old.rpartition(".")
        rest = f".{last}{rest}"
    return None


def install() -> None:
    sys.meta_path.insert(0, _Importer())


class _Importer:
    """The import system's finder and loader for the old names.

    An old name gives the very module that has moved, so that its classes and its state are shared.
    A package whose modules have gone different ways is left empty instead.
    """

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        present = present_name(name)
        if not present or not (found := importlib.util.find_spec(present)):
            return None
        is_package = found.submodule_search_locations is not None
        return importlib.util.spec_from_loader(name, self, is_package=is_package)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__
        if not any(f"{_ROOT}{old}".startswith(f"{name}.") for old in MOVED):
            sys.modules[name] = importlib.import_module(str(present_name(name)))

    def get_code(self, name: str) -> CodeType:
        """What `python -m` runs."""
        program = f"import runpy; runpy.run_module({present_name(name)!r}, run_name='__main__')"
        return compile(program, __file__, "exec")
