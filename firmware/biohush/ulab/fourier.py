"""ulab's FFT, whose interface depends on whether it was built with complex numbers."""

from ulab import numpy as np
from ulab.numpy.fft import fft


def transform(real: np.ndarray, imaginary: np.ndarray) -> "tuple[np.ndarray, np.ndarray]":
    """The real and imaginary parts of the spectrum."""
    if not hasattr(np, "complex"):
        return fft(real, imaginary)
    spectrum = fft(real + imaginary * 1j)
    return spectrum.real, spectrum.imag
