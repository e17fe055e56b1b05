"""The RP2 port's numbers against the headers of the Pico SDK that $PICO_SDK_PATH names."""

import ast
import functools
import os
import re
from pathlib import Path

import pytest

from biohush_host.toolchain import sources

pytestmark = pytest.mark.parametrize("chip", ["rp2040", "rp2350"])

# By module: each constant of ours, and the same in the SDK's words.
CONSTANTS = {
    "adc": {
        "_CS": "ADC_CS_OFFSET",
        "_FCS": "ADC_FCS_OFFSET",
        "_FIFO": "ADC_FIFO_OFFSET",
        "_DIV": "ADC_DIV_OFFSET",
        "_CS_EN": "ADC_CS_EN_BITS",
        "_CS_START_MANY": "ADC_CS_START_MANY_BITS",
        "_CS_READY": "ADC_CS_READY_BITS",
        "_CS_AINSEL_LSB": "ADC_CS_AINSEL_LSB",
        "_CS_RROBIN_LSB": "ADC_CS_RROBIN_LSB",
        "_FCS_EN": "ADC_FCS_EN_BITS",
        "_FCS_DREQ_EN": "ADC_FCS_DREQ_EN_BITS",
        "_FCS_EMPTY": "ADC_FCS_EMPTY_BITS",
        "_FCS_UNDER": "ADC_FCS_UNDER_BITS",
        "_FCS_OVER": "ADC_FCS_OVER_BITS",
        "_FCS_THRESH_1": "1 << ADC_FCS_THRESH_LSB",
        "_SLOWEST_HZ": "48_000_000 // ((ADC_DIV_INT_BITS >> ADC_DIV_INT_LSB) + 1) + 1",
    },
    "console": {
        "_EP2_IN_BUFFER_CONTROL": (
            "USBCTRL_DPRAM_BASE + USB_DEVICE_DPRAM_EP2_IN_BUFFER_CONTROL_OFFSET"
        ),
        "_SOF_RD": "USBCTRL_REGS_BASE + USB_SOF_RD_OFFSET",
        "_AVAILABLE": "USB_DEVICE_DPRAM_EP2_IN_BUFFER_CONTROL_AVAILABLE_0_BITS",
        "_LENGTH_MASK": "USB_DEVICE_DPRAM_EP2_IN_BUFFER_CONTROL_LENGTH_0_BITS",
        "_FRAME_MASK": "USB_SOF_RD_COUNT_BITS",
    },
    "dma": {
        "_READ_ADDR": "DMA_CH0_READ_ADDR_OFFSET // 4",
        "_AL1_CTRL": "DMA_CH0_AL1_CTRL_OFFSET // 4",
        "_BYTES": "DMA_CH0_CTRL_TRIG_DATA_SIZE_VALUE_SIZE_BYTE",
        "_HALF_WORDS": "DMA_CH0_CTRL_TRIG_DATA_SIZE_VALUE_SIZE_HALFWORD",
        "_WORDS": "DMA_CH0_CTRL_TRIG_DATA_SIZE_VALUE_SIZE_WORD",
        "_CHAN_ABORT_AFTER_TRIGGER": "DMA_CHAN_ABORT_OFFSET - DMA_MULTI_CHAN_TRIGGER_OFFSET",
        "_SRAM": "SRAM_BASE",
        "_COUNT_BITS": "DMA_CH0_CTRL_TRIG_RING_SIZE_BITS >> DMA_CH0_CTRL_TRIG_RING_SIZE_LSB",
    },
    "i2s": {"_TXF2": "PIO0_BASE + PIO_TXF2_OFFSET"},
    "pio": {
        "_FSTAT": "PIO0_BASE + PIO_FSTAT_OFFSET",
        "_FSTAT_RXEMPTY_0": "1 << PIO_FSTAT_RXEMPTY_LSB",
        "_FDEBUG": "PIO0_BASE + PIO_FDEBUG_OFFSET",
        "_RXF0": "PIO0_BASE + PIO_RXF0_OFFSET",
        "_FDEBUG_RXSTALL_0": "1 << PIO_FDEBUG_RXSTALL_LSB",
        "_DREQ_PIO0_RX0": "DREQ_PIO0_RX0",
    },
    "pulse": {
        "_WATCHDOG_CTRL": "WATCHDOG_CTRL_OFFSET",
        "_WATCHDOG_SCRATCH4": "WATCHDOG_SCRATCH4_OFFSET",
    },
    "pwm": {
        "_SLICE_BYTES": "PWM_CH1_CSR_OFFSET",
        "_CSR": "PWM_CH0_CSR_OFFSET",
        "_DIV": "PWM_CH0_DIV_OFFSET",
        "_CTR": "PWM_CH0_CTR_OFFSET",
        "_CC": "PWM_CH0_CC_OFFSET",
        "_TOP": "PWM_CH0_TOP_OFFSET",
        "_CSR_EN": "PWM_CH0_CSR_EN_BITS",
        "_DIV_1": "1 << PWM_CH0_DIV_INT_LSB",
        "_FUNCTION_PWM": "IO_BANK0_GPIO16_CTRL_FUNCSEL_VALUE_PWM_A_0",
    },
}


@functools.cache
def sdk(chip):
    folder = Path(os.environ.get("PICO_SDK_PATH", ""), "src", chip, "hardware_regs")
    if not folder.is_dir():
        pytest.skip("$PICO_SDK_PATH does not name a Pico SDK")
    text = "".join(path.read_text() for path in folder.rglob("*.h"))
    found = re.findall(r"^#define (\w+)\s+(?:_u\()?(0x[0-9a-fA-F]+|\d+)\)?$", text, re.MULTILINE)
    return {name: int(value, 16 if "x" in value else 10) for name, value in found}


def values_in(module):
    """Run a module's classes and assignments, but not its imports, which need a board."""
    tree = ast.parse(sources.module_path(f"biohush.ports.rp2.{module}").read_text())
    kinds = (ast.Assign, ast.ClassDef) if module == "chips" else ast.Assign
    tree.body = [node for node in tree.body if isinstance(node, kinds)]
    values = {"const": int}
    exec(compile(tree, module, "exec"), values)
    return values


@pytest.mark.parametrize("module", CONSTANTS)
def test_constants(chip, module):
    ours = values_in(module)
    expected = {name: eval(words, {}, sdk(chip)) for name, words in CONSTANTS[module].items()}
    assert {name: ours[name] for name in expected} == expected


def test_addresses_that_differ(chip):
    names = sdk(chip)
    timer = names["TIMER_BASE" if chip == "rp2040" else "TIMER0_BASE"]
    assert vars(values_in("chips")["CHIPS"][chip]) == {
        "adc_base": names["ADC_BASE"],
        "dreq_adc": names["DREQ_ADC"],
        "pwm_base": names["PWM_BASE"],
        "multi_chan_trigger": names["DMA_BASE"] + names["DMA_MULTI_CHAN_TRIGGER_OFFSET"],
        "timerawl": timer + names["TIMER_TIMERAWL_OFFSET"],
        "watchdog_base": names["WATCHDOG_BASE"],
    }


def test_each_pin_has_the_pwm_slice_that_the_port_works_out(chip):
    for pin in range(30):
        name = f"IO_BANK0_GPIO{pin}_CTRL_FUNCSEL_VALUE_PWM_{'AB'[pin & 1]}_{pin >> 1 & 7}"
        assert sdk(chip)[name] == values_in("pwm")["_FUNCTION_PWM"]


def test_dma_may_do_what_the_loop_asks(chip):
    """On the RP2350 a count's top bits are a mode, and each peripheral says who may reach it."""
    names = sdk(chip)
    if chip == "rp2040":
        assert names["DMA_CH0_TRANS_COUNT_BITS"] == 0xFFFFFFFF
        return
    assert names["DMA_CH0_TRANS_COUNT_MODE_VALUE_NORMAL"] == 0
    assert names["DMA_CH0_TRANS_COUNT_COUNT_BITS"] == 0x0FFFFFFF
    for target in ("ADC0", "PWM", "DMA", "PIO0", "PIO1", "SRAM0"):
        assert names[f"ACCESSCTRL_{target}_DMA_RESET"] == 1
