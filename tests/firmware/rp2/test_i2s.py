"""The Pico's I2S microphones and DAC, on the emulator."""

import itertools

import numpy as np
import pytest

from biohush_host.dsp.reference import halfband
from biohush_host.link import Health, SampleBlock
from biohush_host.targets import open_target
from biohush_host.targets.emulated import front_end, i2s
from biohush_host.targets.emulated.conditions import HARSH
from biohush_host.targets.emulated.session import Session, looped
from biohush_host.toolchain.boards import load_board

pytestmark = pytest.mark.xdist_group("i2s")

GAIN = (18, True)  # as the INMP441's file asks


def stethoscope(name="pico", **settings):
    board = load_board(name).with_front_end("stethoscope", "inmp441")
    return board, board.job("stethoscope", settings)


def streamed(session):
    return np.concatenate([block.data for block in session.of_kind(SampleBlock)]).astype(np.int64)


def health(session):
    seen = len(session.of_kind(Health))
    session.run_until(lambda: len(session.of_kind(Health)) > seen, 1, "reporting its health")
    return session.of_kind(Health)[-1].counters


class Wired(Session):
    """A session whose microphones give `words`, and whose bus may run bit by bit."""

    def __init__(self, words, image, bit_by_bit=False, **settings):
        board, job = stethoscope(**settings)
        frames = itertools.cycle(words.tolist())

        def rig(pico, wiring, rate_hz, signal):
            made = Session.rig_class(pico, wiring, rate_hz, signal)
            made.bus.close()

            def next_frame():
                made.sampled += 1
                return next(frames)

            made.bus = i2s.Bus(pico, wiring, next_frame, bit_by_bit)
            return made

        self.rig_class = rig
        super().__init__(job, None, image, board)


def test_the_wire_bit_by_bit(image):
    """The models read and drive only pins, with each word one bit after WS changes."""
    words = np.random.default_rng(1).integers(-(2**23), 2**23, (4000, 2))
    words[::2] |= 1  # a one in the last place must not linger into the next word
    session = Wired(words, image, True, mic_gain="0", mic_bass="off", cancel="off")
    bus = session.rig.bus
    assert bus.sck_hz == pytest.approx(64 * 16_000, rel=1e-9)
    awake_at = len(bus.played) - session.rig.sampled
    assert awake_at * 64 >= i2s.POWER_UP_BITS and not np.any(bus.played[:awake_at])

    session.run(0.07)
    got = streamed(session)
    expected = np.transpose([halfband.decimate(side) for side in words.T])
    assert len(got) >= 320 and np.array_equal(got[:, :2], expected[: len(got)])  # from the first
    left, right = np.transpose(bus.played[awake_at:])
    lag = 2 * 32 + 4  # the port's two blocks, and the frames on their way in and out
    assert np.array_equal(left, right) and np.abs(left).max() > 1000
    assert np.array_equal(left[lag:][: 2 * len(got)], halfband.interpolate(got[:, 2]))

    bus.fitted[1] = False
    session.run(0.03)
    session.messages.clear()
    session.run(0.03)
    chest, ambient, _ = streamed(session).T
    assert chest.std() > 5000 and not ambient.any()


@pytest.mark.parametrize("kernels", ["auto", pytest.param("viper", marks=pytest.mark.slow)])
def test_from_the_words_to_the_pin_and_the_dac_it_equals_the_reference(old_image, kernels):
    random = np.random.default_rng(2)
    words = random.integers(-(2**23), 2**23, (8000, 2)) >> random.integers(1, 9, (8000, 1))
    session = Wired(words, old_image, kernels=kernels)
    session.run(0.2)
    got, rig = streamed(session), session.rig
    inputs = np.transpose([halfband.decimate(side, *GAIN) for side in words.T])[: len(got)]
    output = open_target("reference").run_all(session.job, inputs).output
    assert {inputs.min(), inputs.max()} == {-32768, 32752}
    assert np.array_equal(got, np.column_stack([inputs, output]))
    lead = session.command("hello")["delay"] - 2  # the half-band filter is not in it
    assert np.array_equal(rig.played[lead:][: len(got)], rig.at_pin(output))
    dac = np.array(rig.bus.played)[2 * lead :, 0]
    assert np.array_equal(dac[: 2 * len(got)], halfband.interpolate(output))

    # The microphones stay awake through a restart, and stay on their own sides.
    rig.bus.next_frame = lambda: (4000, -4000)
    session.command("restart")
    session.messages.clear()
    session.run(0.05)
    chest, ambient, _ = streamed(session).T
    assert (chest[8:] > 0).all() and (ambient[8:] < 0).all() and rig.bus.silent_bits == 0
    session.pico.interrupt()
    assert not any(session.pico.pin(pin) for pin in (*session.wiring["microphones"], 21, 16))
    assert not any(machine.enabled for machine in session.pico.mcu.pio[0].machines)


@pytest.mark.parametrize("name", ["pico-w", pytest.param("pico", marks=pytest.mark.slow)])
def test_on_the_harsh_emulator_it_keeps_up_and_is_prompt(image, pico_w_image, name):
    """Prints the figures of docs/front-ends.md."""
    board, job = stethoscope(name)
    sound = next(front_end.example(board, job))
    session = Session(job, looped(sound), board=board, conditions=HARSH)
    session.run(0.1)
    load = session.run(1 if name == "pico-w" else 3)

    rig, bus = session.rig, session.rig.bus
    bus.next_frame = lambda: (0, 0)
    session.run(0.15)
    rig.forget_output()
    frames, clicked_s = iter([(2**19, 0)] * 2), []

    def click():
        clicked_s.append(session.pico.time_s)
        return next(frames, (0, 0))

    bus.next_frame = click
    session.run(0.02)
    pin_ms = 1000 * (rig.played_at_s[np.argmax(rig.played)] - clicked_s[0])
    dac_ms = 1000 * (bus.played_at_s[np.argmax(bus.played, axis=0)[0]] - clicked_s[0])
    counters = health(session)
    print(f"{name}: {load:.1f}%, {pin_ms:.2f} ms to the pin, {dac_ms:.2f} to the DAC, {counters}")
    assert (counters["lost"], counters["late"], counters["dropped"]) == (0, 0, 0)
    assert load <= 33 and 4 < pin_ms < dac_ms <= 7


@pytest.mark.slow
def test_a_stall_of_the_dma_is_counted_and_the_sides_stay_right(image):
    session = Wired(np.array([[4000, -4000]]), image)
    session.run(0.05)
    reader = session.pico.mcu.pio[0].machines[0]
    for _ in range(5):  # more than the FIFO holds, and an odd number
        reader.execute_instruction(0x8000)
    assert health(session)["overruns"] == 1
    chest, ambient, _ = streamed(session)[-100:].T
    assert (chest > 0).all() and (ambient < 0).all()


@pytest.mark.slow
def test_commands_and_buttons_make_no_block_late(pico_w_image):
    board, job = stethoscope("pico-w")
    sound = next(front_end.example(board, job))
    session = Session(job, looped(sound), board=board, conditions=HARSH)
    for command in ("hello", "get", "set band bell", "set volume -3", "set mic_gain 6"):
        assert ("error" in session.command(*command.split())) == ("mic_gain" in command)
    for pin in session.wiring["buttons"]:
        session.pico.press(pin, 0.06)
    counters = health(session)
    assert (counters["lost"], counters["late"], counters["dropped"]) == (0, 0, 0)
