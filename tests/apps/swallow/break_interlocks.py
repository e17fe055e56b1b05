"""Delete each of the trigger's interlocks in turn, and see that its own row's tests fail.

    make interlocks [ARGS="WORDS"]    every row of the table in docs/swallow.md, or those with WORDS

It works on a copy of the project, needs the emulator's images, and takes some ten minutes.
"""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[3]
APP, SWALLOWS, CONTACT = (
    "apps/swallow/app.py",
    "apps/swallow/swallows.py",
    "apps/swallow/contact.py",
)
GUARD, TRIGGER, VETO = "guard.py", "trigger.py", "apps/swallow/veto.py"
NO_CLOSE = ("start.py", "port.close()", "pass")

# By the start of a row: the faults that its tests must catch, each as (file, text, replacement).
FAULTS = {
    "from boot": [("ports/rp2/__init__.py", "in trigger_pins(wiring)", "in ()")],
    "while another app runs": [("ports/__init__.py", 'wiring.get("hold_low", [])', "[]")],
    "if `biohush.json`": [("start.py", "board = _lower_flashed_pins()", "board = None")],
    "after any reset": [
        ("start.py", 'not config.get("start_armed")', "False"),
        ("store.py", 'name == "armed" and text != "no"', "False"),
    ],
    "after a tool resets": [
        ("../../host_tools/biohush_host/toolchain/flash/repl.py", '{"armed": "no"}', "{}")
    ],
    "if a saved setting": [("store.py", 'merged["armed"] = "no"', "pass")],
    "after an exception": [NO_CLOSE],
    "after Ctrl-C": [NO_CLOSE],
    "after `pulse` ms": [("ports/rp2/pulse.py", 'jmp(x_dec, "high")', 'jmp("high")')],
    "a second after Python hangs": [
        ("ports/rp2/pulse.py", "WDT(timeout=ms)", "pass"),
        (TRIGGER, "port.pulse.had_hung", "False"),
    ],
    "while disarmed": [(GUARD, ' or self.limits["armed"] == "no"', "")],
    "after any press": [
        (TRIGGER, "elif arm is False and not disarmed", "elif False"),
        (TRIGGER, "calm and self._calm_ms >= _PAUSE_MS", "calm"),
        (TRIGGER, "disarmed and not guard.resting()", "disarmed"),
    ],
    "while the arm button is stuck": [
        (TRIGGER, "self._deliberate = False", "self._deliberate = True"),
        (TRIGGER, " or self._held_ms > _STUCK_MS", ""),
    ],
    "after every `set armed no`": [("commands.py", " or command[1:] == _DISARM", "")],
    "after the one pulse": [(GUARD, 'ms, self.limits["armed"] == "once"', "ms, False")],
    "after `timeout`": [(GUARD, "self._disarm(TIMEOUT)", "pass")],
    "after four pulses": [
        (GUARD, "self._run > _RUNAWAY", "False"),
        (GUARD, "_HASTY_MS + app.stirring_ms", "_HASTY_MS"),
    ],
    "until calibrated": [(SWALLOWS, "self.detector.calibrate(0)", "self.detector.calibrate(900)")],
    "after a suspect calibration": [
        ("apps/swallow/calibration.py", "self.fail(UNEVEN_LEVEL)", "self.count += 1"),
        ("apps/swallow/calibration.py", "if periodic:", "if False:"),
    ],
    "for `refractory` ms": [
        (GUARD, "REFRACTORY if self._since < self._refractory_until else None", "None")
    ],
    "beyond `per_minute`": [(GUARD, "return span < self._minute", "return False")],
    "by both limits": [
        (
            "engine.py",
            "self.guard.interrupt(guard_settings.RESTART, guard_settings.START_HOLD_OFF_MS)",
            "self.guard.restore('60000 0 0')",
        )
    ],
    "after a reset, as if": [(GUARD, 'self.restore("0 0 0")', 'self.restore("60000 0 0")')],
    "whatever an app asks": [(GUARD, 'min(ms, self.limits["pulse"])', "ms")],
    "for 2.5 s after power-up": [("guard_settings.py", "_MS = 2500", "_MS = 2100")],
    "for 0.5 s after a change": [
        ("engine.py", "self.guard.interrupt(guard_settings.CHANGE)", "pass"),
        ("engine.py", "self.guard.hold_off(guard_settings.LOST_SAMPLES)", "pass"),
    ],
    "for 2.5 s after a change": [(APP, "self._unsettled_ms = START_HOLD_OFF_MS", "pass")],
    "for 0.5 s after the remover": [(APP, "self._unsettled_ms = HOLD_OFF_MS", "pass")],
    "while an electrode is off": [(CONTACT, "hum_like = large and", "hum_like = False and")],
    "while the input is flat": [(CONTACT, " or self.flat == _FLAT_BLOCKS", "")],
    "while the input is near a rail": [(CONTACT, "score += _RAIL_POINTS", "pass")],
    "while a lead-off pin": [(TRIGGER, "if pin():", "if False:")],
    "while the lip's electrode": [
        (SWALLOWS, "known_off or veto.contact.off", "known_off"),
        (VETO, "self.contact.suspect or self.contact.flat", "False"),
    ],
    "for a burst that comes with the lip": [
        (VETO, "self.before > self._most_before or ", ""),
        (VETO, " or self._recent > self._most_recent", ""),
    ],
    "for a buzz": [(SWALLOWS, " and self._is_noise(meter)", "")],
    "for a stimulator's artefact": [
        (GUARD, "_BLANKING_MS = const(500)", "_BLANKING_MS = const(0)"),
        (SWALLOWS, "        if self.overlapped:\n            return\n", ""),
        (SWALLOWS, " or level > _BACK_AT_REST * bursts.rest", ""),
    ],
    "for a light chew after talk": [
        ("apps/swallow/detectors.py", "return gradual and ", "return "),
        (SWALLOWS, "elif self._under_pulse and ", "elif "),
    ],
    "through any mix": [
        (SWALLOWS, "self._run >= _SUSTAINED and self._is_noise(meter)", "True"),
        (GUARD, "return span < self._minute", "return False"),
    ],
}


def rows():
    """Each row of the docs' table of interlocks, with the tests that it names."""
    page = (ROOT / "docs/swallow.md").read_text("utf-8")
    table = page.partition("## Interlocks")[2].partition("\n## ")[0]
    lines = [line[2:] for line in table.splitlines() if line.startswith("| ")][1:]
    return {line: re.findall(r"`(test_\w+)`", line) for line in lines}


def faults_of(row):
    [start] = [start for start in FAULTS if row.startswith(start)]
    return FAULTS[start]


def file_of(test):
    files = Path(__file__).parent.glob("test_*.py")
    [file] = [path for path in files if f"def {test}(" in path.read_text("utf-8")]
    return file.relative_to(ROOT)


def outcome(copy, tests):
    """Pytest's status: 0 if the tests pass or skip, and 1 if one fails."""
    first = sysconfig.get_path("stdlib")  # or firmware/code.py would hide its `code`
    paths = os.pathsep.join([first, str(copy / "firmware"), str(copy / "host_tools")])
    files = sorted({file_of(test) for test in tests})  # some tests must keep their file's order
    options = ["-x", "-q", "-m", "not slow", "-k", " or ".join(tests), *files]
    command, environment = [sys.executable, "-m", "pytest", *options], {"PYTHONPATH": paths}
    done = subprocess.run(command, cwd=copy, env=os.environ | environment, capture_output=True)
    return done.returncode


def main(words):
    missed = 0
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "biohush")
        shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "build", "__pycache__"))
        chosen = {row: tests for row, tests in rows().items() if " ".join(words) in row}
        if outcome(copy, [test for tests in chosen.values() for test in tests]):
            sys.exit("these tests fail with no fault, so mend that first")
        for row, tests in chosen.items():
            name = row.partition(" |")[0]
            for file, text, replacement in faults_of(row):
                path = copy / "firmware/biohush" / file
                source = path.read_text("utf-8")
                path.write_text(source.replace(text, replacement), "utf-8")
                caught = outcome(copy, tests) == 1
                path.write_text(source, "utf-8")
                missed += not caught
                print("caught" if caught else "MISSED", f"{name}: {text.strip()!r}", flush=True)
    print(missed, "missed")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
