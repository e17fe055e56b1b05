"""An emulated Raspberry Pi Pico running stock firmware.

Its libraries are installed only where they have wheels, so the rest of biohush imports this
package's modules only when it is about to emulate.
"""

from importlib.util import find_spec

LIBRARIES = ("rp2040py", "littlefs", "fatfs")
HOW_TO_INSTALL = (
    "the emulator's libraries are not installed: use Python 3.11 to 3.14, "
    'or compile them with pip install "biohush[emulator]"'
)


def available() -> bool:
    return all(map(find_spec, LIBRARIES))
