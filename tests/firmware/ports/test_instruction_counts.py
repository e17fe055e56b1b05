"""The counts behind the ESP32 estimates, which go by blocks of code, against single steps."""

import shutil

import pytest

from support.foreign.counting import counted


def run_fir(kernels):
    assert kernels.firmware().load("biohush.kernels.fir").passes()


def test_risc_v():
    unicorn = pytest.importorskip("unicorn")
    with counted("rv32imc") as (kernels, take):
        steps = []
        kernels.cpu.core.hook_add(unicorn.UC_HOOK_CODE, lambda *step: steps.append(step))
        run_fir(kernels)
        assert take() == {"fir.run": len(steps)}
        assert take() == {}


@pytest.mark.skipif(not shutil.which("qemu-xtensa"), reason="no qemu-xtensa: install qemu-user")
def test_xtensa(monkeypatch):
    def count():
        with counted("xtensawin") as (kernels, take):
            run_fir(kernels)
            return take()["fir.run"]

    by_blocks = count()
    for name in ("QEMU_SINGLESTEP", "QEMU_ONE_INSN_PER_TB"):  # before and since QEMU 8.1
        monkeypatch.setenv(name, "1")
    # An instruction that has to spill registers first is tried twice.
    assert by_blocks == pytest.approx(count(), rel=0.01)
    assert by_blocks > 8 * 16 * 4
