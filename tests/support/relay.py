"""Two apps in turn on one emulated CircuitPython, which spends half a minute compiling at boot."""

import numpy as np

from biohush_host.link import Decoder, EventList, Health, SampleBlock
from biohush_host.targets import Result
from biohush_host.targets.circuitpython import reference_for
from biohush_host.targets.emulated.circuitpython import CircuitPythonSession, SteppedRig
from biohush_host.targets.emulated.session import looped
from biohush_host.targets.runs import tolerance
from biohush_host.targets.runs.comparison import compare
from biohush_host.toolchain.boards import load_board
from biohush_host.toolchain.build import build
from biohush_host.toolchain.circuitpython.jobs import adapt

BOARD = load_board("pico-circuitpython")

# CircuitPython runs code.txt in preference to code.py.
_RELAY = b"""
from biohush import store
try:
    exec(open("code.py").read())
except KeyboardInterrupt:
    store.CONFIG_FILE = "second.json"
exec(open("code.py").read())
"""


class Relay(CircuitPythonSession):
    """Each leg is a job, with `link=frames`, and its input at the rate that the board takes."""

    def __init__(self, first, second, image):
        self._second = second
        files = build(BOARD, second[0])
        files |= {"second.json": files.pop("biohush.json"), "code.txt": _RELAY}
        super().__init__(first[0], looped(first[1]), image, extra_files=files)
        self._unadapted, self.samples = first
        self.delay = self.wiring["lead"] * self.job.shape.block

    def hand_over(self):
        """Press Ctrl-C on the first app, and wire the pins for the second."""
        self._unadapted, self.samples = self._second
        self.job, self.wiring = adapt(self._unadapted), BOARD.wiring(self._unadapted)
        self.delay = self.wiring["lead"] * self.job.shape.block
        self.stop()
        mcu = self.pico.mcu
        mcu.adc.on_adc_read = mcu.adc._default_on_adc_read
        del mcu.pwm.channels[self.wiring["output"] >> 1 & 7].write_register
        self.rig = SteppedRig(self.pico, self.wiring, self.job.shape.rate_hz, looped(self.samples))
        self.decoder, self.messages = Decoder(), []
        self.run_until(lambda: self.rig.sampled, 5, "the second app")

    def stop(self):
        self.pico.usb.write(b"\x03")
        self.run_until(lambda: not self.busy_dma(), 1, "stopping")

    def busy_dma(self):
        return [channel for channel in self.pico.mcu.dma.channels if channel.active]

    def streamed(self):
        return np.concatenate([block.data for block in self.of_kind(SampleBlock)])

    def events(self):
        return [event for message in self.of_kind(EventList) for event in message.named(self.job)]

    def losses(self):
        counters = self.of_kind(Health)[-1].counters
        return {name: counters[name] for name in ("lost", "late", "dropped") if counters[name]}

    def check_pin_to_pin(self):
        """Nothing is lost, the link and the PWM agree, and both are what the reference gives."""
        assert not self.losses() and not self.decoder.missing
        streamed, played = self.streamed(), np.array(self.rig.played[self.delay :])
        given = self.samples[: len(streamed)]
        assert np.array_equal(streamed[:, :-1], given)
        assert np.array_equal(self.rig.at_pin(streamed[: len(played), -1]), played[: len(streamed)])
        assert played.std() > 100
        job = self.job if "fir_bands" in self.job.tables else self._unadapted
        expected = reference_for(job).run_all(job, given)
        found = compare([expected], [Result(streamed[:, -1], self.events())])
        holds, verdict = tolerance.judge(found, self.job.shape.rate_hz)
        assert holds, verdict
        delay_s = self.rig.played_at_s[self.delay] - self.rig.started_at_s
        assert 0 <= delay_s - self.delay / self.job.shape.rate_hz < 0.001
