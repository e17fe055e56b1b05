"""An emulated Raspberry Pi Pico running stock firmware."""
