"""The bands with each filter: their edges, their phase, and changing between them."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import signal

from biohush.apps.stethoscope.spec import BLOCK, RATE_HZ
from biohush_host.apps.stethoscope.design.bands import TAP_BITS
from biohush_host.apps.stethoscope.synthetic import adc
from biohush_host.dsp.design import biquad
from biohush_host.job import Change, Job
from biohush_host.link import Health
from biohush_host.targets import default_target, open_target
from biohush_host.targets.emulated.session import Session
from support.checked import CheckedTarget, Firmware

EDGES_HZ = {"bell": (30, 200, 400), "diaphragm": (100, 500, 1000), "extended": (30, 2000, 2600)}
FIR_BANDS = list(product(EDGES_HZ, ("fir", "linear")))
EVERY_BAND = [
    step
    for band, kind in [*FIR_BANDS, ("bell", "iir"), ("off", "fir")]
    for step in (("band", band), ("filter", kind))
]


def one_microphone(changes=(), **settings):
    return Job.create("stethoscope", {"microphones": 1} | settings, changes)


def hear(job, samples):
    return open_target(default_target()).run_all(job, samples[:, None]).output


def table(band, kind):
    sections, taps = one_microphone().tables["fir_bands"][f"{band} {kind}"]
    return sections, np.array(taps) / 2**TAP_BITS


@pytest.mark.parametrize(("band", "kind"), FIR_BANDS)
def test_the_bands_meet_their_limits_at_every_frequency(band, kind):
    (low, high, stop), (sections, taps) = EDGES_HZ[band], table(band, kind)
    gain = abs(np.fft.rfft(taps, RATE_HZ))
    if sections:
        gain *= abs(signal.sosfreqz(biquad.to_sos(sections), np.arange(len(gain)), fs=RATE_HZ)[1])
    loss_db = -20 * np.log10(gain + 1e-9)
    assert -0.01 < loss_db.min() < loss_db[low : high + 1].max() < (2 if low == 100 else 1.1)
    assert loss_db[stop:].min() > 41
    assert band != "diaphragm" or loss_db[:41].min() > 12


@pytest.mark.parametrize("band", EDGES_HZ)
def test_fir_is_minimum_phase(band):
    """Rounding the taps may move a zero of the stop band just off the unit circle."""
    assert abs(np.roots(table(band, "fir")[1])).max() < 1.005


@pytest.mark.parametrize(("band", "delay"), [("bell", 35), ("diaphragm", 55), ("extended", 11)])
def test_linear_answers_a_click_symmetrically(band, delay):
    """But for offset removal's tail, which is 1/512 of the click, and the output's rounding."""
    click = 30000 * signal.unit_impulse(16 * BLOCK, dtype=int)
    output = hear(one_microphone(band=band, filter="linear", limit=-1), click)[: 2 * delay + 1]
    assert output.argmax() == delay
    assert abs(output - output[::-1]).max() <= 30000 / 512 + 24


def test_changes_of_band_and_filter_make_no_click():
    """A click is energy far above the tone. Switching abruptly gives peaks of thousands."""
    changes = [Change(4000 + 1111 * n, *step) for n, step in enumerate(EVERY_BAND)]
    tone = adc(12000 * np.sin(2 * np.pi * 130 * np.arange(3 * RATE_HZ) / RATE_HZ))
    output = hear(one_microphone(changes), tone)
    clicks = signal.sosfilt(signal.butter(6, 1000, "highpass", fs=RATE_HZ, output="sos"), output)
    assert abs(clicks[2000:]).max() < 64 and output[-2000:].std() > 8000


def test_every_band_equals_the_reference_at_full_scale_with_no_overflow():
    changes = [Change(480 * (n // 2), *step) for n, step in enumerate(EVERY_BAND)]
    samples = np.random.default_rng(1).choice((-32768, 32752), (240 * len(changes) + 320, 1))
    job = one_microphone(changes, volume=-6)
    expected = open_target("reference").run_all(job, samples).output
    assert np.array_equal(CheckedTarget().run_all(job, samples).output, expected)


def test_release_1s_tables_play_iir_and_refuse_fir_with_the_remedy():
    job = one_microphone()
    old = replace(job, tables={k: v for k, v in job.tables.items() if k != "fir_bands"})
    engine = Firmware().load("biohush.engine").Engine(old.config())
    with pytest.raises(ValueError, match="flash it with --set filter=fir"):
        engine.change("filter", "linear")
    assert engine.settings["filter"] == "iir"
    samples = adc(np.random.default_rng(2).normal(0, 3000, 50 * BLOCK))
    assert np.array_equal(hear(old, samples), hear(one_microphone(filter="iir"), samples))


@pytest.mark.slow
@pytest.mark.parametrize("kernels", ["auto", "viper"])
def test_latency_from_pin_to_pin(image, kernels):
    """From a click's first conversion to the peak of its response. `-s` prints the figures."""
    clicks = set()
    job = Job.create("stethoscope", {"kernels": kernels})
    session = Session(job, lambda sample: (20000 * (sample in clicks), 0), image)
    rig, latency_ms = session.rig, {}
    for kind, band in product(("fir", "linear", "iir"), EDGES_HZ):
        session.command("set", "filter", kind)
        session.command("set", "band", band)
        session.run(0.2)
        start, click = len(rig.played), rig.sampled
        clicks.add(click)
        session.run(0.03)
        peak_s = rig.played_at_s[start + np.argmax(rig.played[start:])]
        latency_ms[band, kind] = 1000 * (peak_s - rig.started_at_s - click / RATE_HZ)
    print(kernels, {name: round(value, 2) for name, value in latency_ms.items()})
    port_ms = 2 * (kernels == "viper")  # which has one block more
    assert latency_ms["extended", "fir"] <= 6 + port_ms
    assert max(latency_ms[band, "fir"] for band in EDGES_HZ) <= 9 + port_ms
    assert session.of_kind(Health)[-1].counters["lost"] == 0
