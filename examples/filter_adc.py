"""Print an ECG from an ADC pin, band-passed by one of biohush's stages. See docs/library.md."""

from array import array
from time import sleep_us, ticks_add, ticks_diff, ticks_us

from machine import ADC, Pin

from biohush import kernels
from biohush.stages.biquad import Cascade

RATE_HZ = 500
BLOCK = 4
BAND = [93, 2972, -11155, 23776, -23783, 3, 2039, 0, -9313, 0, -21617, 9]  # 0.5 to 40 Hz

band = Cascade(BAND, BLOCK)
kernels.self_test()  # raises if this board's compiler got a kernel wrong

adc = ADC(Pin(26))
samples = array("i", [0] * BLOCK)
due_us = ticks_us()
while True:
    for i in range(BLOCK):
        due_us = ticks_add(due_us, 1_000_000 // RATE_HZ)
        sleep_us(max(0, ticks_diff(due_us, ticks_us())))
        samples[i] = adc.read_u16() - 32768
    band.process(samples, samples)
    print(samples[-1])
