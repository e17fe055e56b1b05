"""The emulated Pico W's radio, and a network for it that exists only inside this process."""
