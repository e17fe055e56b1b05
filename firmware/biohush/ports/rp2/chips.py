"""Where the RP2040 and the RP2350 differ. Names follow the Pico SDK's register headers."""


class Chip:
    """The facts about one RP2 chip."""

    def __init__(
        self,
        adc_base: int,
        dreq_adc: int,
        pwm_base: int,
        multi_chan_trigger: int,
        timerawl: int,
        watchdog_base: int,
    ) -> None:
        self.adc_base = adc_base
        self.dreq_adc = dreq_adc
        self.pwm_base = pwm_base
        self.multi_chan_trigger = multi_chan_trigger
        self.timerawl = timerawl
        self.watchdog_base = watchdog_base


CHIPS = {
    "rp2040": Chip(0x4004C000, 36, 0x40050000, 0x50000430, 0x40054028, 0x40058000),
    "rp2350": Chip(0x400A0000, 48, 0x400A8000, 0x50000450, 0x400B0028, 0x400D8000),
}
