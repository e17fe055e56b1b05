"""Start biohush at power-up. Ctrl-C gives the prompt back."""

from biohush.start import main

main()
