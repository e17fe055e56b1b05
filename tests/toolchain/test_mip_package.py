"""The DSP stages alone, as `mip` installs them: source, for the board's own compiler."""

import ast
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from biohush_host.dsp.design.biquad import quantise
from biohush_host.dsp.reference.biquad import Cascade
from biohush_host.targets.emulated.pico import Pico
from biohush_host.toolchain import sources
from biohush_host.toolchain.compiler import is_viper
from biohush_host.toolchain.package import manifest
from support.served import serve

ROOT = Path(__file__).parents[2]
URLS = json.loads((ROOT / "package.json").read_text())["urls"]
INSTALLED = {f"lib/{path}": (ROOT / url).read_bytes() for path, url in URLS}
EXAMPLE = (ROOT / "examples" / "filter_adc.py").read_text()

FAILING_KERNELS = """
import gc, sys
for name in %r:
    gc.collect()
    module = __import__(name, None, None, ("passes",))
    if hasattr(module, "passes") and not module.passes():
        print(name)
"""


def test_package_json_is_up_to_date():
    remedy = "run `python -m biohush_host.toolchain.package > package.json`"
    assert (ROOT / "package.json").read_text() == manifest() + "\n", remedy
    assert {path.split("/")[1] for path, _ in URLS} == {"__init__.py", "kernels", "stages"}


def miscompiled(function):
    """The expressions of a viper function that MicroPython 1.25 or 1.27 is known to get wrong."""
    stores = [n for n in ast.walk(function) if isinstance(getattr(n, "ctx", None), ast.Store)]
    stores = sorted((n.lineno, n.col_offset, n.id) for n in stores if isinstance(n, ast.Name))
    names = [argument.arg for argument in function.args.args] + [name for *_, name in stores]
    in_registers = list(dict.fromkeys(names))[:3]
    for node in ast.walk(function):
        negated = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub)
        if negated and ast.unparse(node.operand) in names:
            yield ast.unparse(node)
        if isinstance(node, ast.Subscript) and ast.unparse(node.slice) in in_registers:
            yield ast.unparse(node)


def test_no_kernel_meets_a_known_fault_of_the_boards_compilers():
    sample = ast.parse("def f(p, n):\n i = -n\n j = 0\n p[i] = p[j] - 1").body[0]
    assert list(miscompiled(sample)) == ["-n", "p[i]"]
    faults = [
        f"{path}: {expression}"
        for path, source in sources.collect(sources.kernel_modules().values()).items()
        for function in filter(is_viper, ast.walk(ast.parse(source)))
        for expression in miscompiled(function)
    ]
    assert faults == []


@pytest.mark.slow
def test_mip_installs_kernels_that_pass_on_the_board(each_image):
    pico = Pico(each_image, {})
    with serve(pico) as port:
        install = ["mpremote", "connect", port, "mip", "install", "package.json"]
        subprocess.run([sys.executable, "-m", *install], cwd=ROOT, check=True)
    assert pico.files() == INSTALLED
    modules = [path.removesuffix(".py").replace("/", ".") for path, _ in URLS]
    modules = [name for name in modules if ".kernels." in name and "__init__" not in name]
    assert pico.execute(FAILING_KERNELS % modules, limit_s=60) == ""


def test_the_example_filters_an_adc_pin(image):
    pico = Pico(image, INSTALLED | {"main.py": EXAMPLE.encode()})
    pico.mcu.adc.channel_values[0] = 3072
    pico.run_until(lambda: pico.usb.received.count(b"\n") > 20, 20, "twenty samples")
    printed = list(map(int, pico.usb.read().split()[:20]))
    band = Cascade(quantise(signal.butter(2, [0.5, 40], "bandpass", fs=500, output="sos")))
    expected = band.process(np.full(2000, (3072 << 4 | 3072 >> 8) - 32768))[3::4]
    assert printed == expected[:20].tolist()
