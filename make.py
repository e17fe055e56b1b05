"""Set up .venv, and run the demo or the tests in it. Works on Linux, macOS and Windows.

python make.py demo [OPTIONS]         clean a noisy heart sound, into build/demo
python make.py test [OPTIONS]         run the tests; the options go to pytest
python make.py install [demo|test]    only install: every extra, or just what that task needs
"""

# Any Python 3 must be able to read this file, so that an old one is told what is wrong.
import os
import subprocess
import sys
from pathlib import Path
from typing import TextIO

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
OLDEST = (3, 11)
REQUIREMENTS = {"demo": ".", "all": ".[all]", "test": ".[test,lint]"}  # each holds those before it
TASKS = {
    "demo": ["biohush_host", "demo", "-o", "build/demo"],
    "test": ["pytest", "-n", "auto", "--dist", "loadgroup", "-m", "not slow"],
}


def program(name: str) -> Path:
    return VENV / "Scripts" / (name + ".exe") if sys.platform == "win32" else VENV / "bin" / name


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def run(python: Path, module: "list[str]", output: "TextIO | None" = None) -> None:
    environment = dict(os.environ, PYTHONUTF8="1")  # the tests read UTF-8 files, on Windows too
    status = subprocess.call([str(python), "-m", *module], cwd=ROOT, env=environment, stdout=output)
    if status:
        sys.exit(status)


def install(name: str) -> None:
    """Do nothing if this was installed since pyproject.toml last changed."""
    stamp = VENV / (name + ".installed")
    if stamp.exists() and stamp.stat().st_mtime >= (ROOT / "pyproject.toml").stat().st_mtime:
        return
    if not program("pip").exists():
        say("making .venv, a Python of biohush's own")
        run(Path(sys.executable), ["venv", str(VENV)], sys.stderr)
    say("installing biohush into .venv, which may take a few minutes")
    # Without --prefer-binary, pip would compile a new release that has no wheel for this system.
    options = ["--disable-pip-version-check", "--prefer-binary", "--editable"]
    # pip names each package as it goes. Standard output is left to the task, which may print JSON.
    run(program("python"), ["pip", "install", *options, REQUIREMENTS[name]], sys.stderr)
    names = list(REQUIREMENTS)
    for included in names[: names.index(name) + 1]:
        (VENV / (included + ".installed")).touch()


def main(arguments: "list[str]") -> None:
    if sys.version_info < OLDEST:
        sys.exit("biohush needs Python {}.{} or later: get it from python.org".format(*OLDEST))
    task, options = "".join(arguments[:1]), arguments[1:]
    if task in TASKS:
        install(task)
        run(program("python"), TASKS[task] + options)
    elif task == "install" and set(options) <= set(REQUIREMENTS):
        install(options[0] if options else "all")
        print("the command is", program("biohush"))
    else:
        say(__doc__)
        sys.exit(2)


if __name__ == "__main__":
    main(sys.argv[1:])
