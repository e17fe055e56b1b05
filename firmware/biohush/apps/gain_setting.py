"""The output gain, which the apps that show a waveform share."""

from biohush.settings import Number

GAIN = Number("gain", 100, 1, 6400, "", "factor on the output; detection ignores it", digits=2)
