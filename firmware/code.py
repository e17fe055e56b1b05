"""Start biohush when CircuitPython boots. Ctrl-C gives the prompt back."""

from biohush.start import main

main()
