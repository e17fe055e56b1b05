from typing import Any, overload

from ulab.numpy import ndarray

@overload
def fft(real: ndarray, imaginary: ndarray, /) -> tuple[ndarray, ndarray]: ...
@overload
def fft(complex: ndarray, /) -> Any: ...  # in builds with complex numbers
