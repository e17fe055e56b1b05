"""The constants of a viper kernel, read from its source, since the desktop cannot import it."""

import ast
from pathlib import Path

from biohush_host.toolchain import sources


class Constant(int):
    """A number that prints with its name, for when it does not fit an instruction."""

    name: str

    def __str__(self) -> str:
        return f"{self.name} = {int(self)}"


class Viper:
    """A kernel module's `const` values, as attributes without their leading underscore.

    Its methods let a generator say what its instructions take for granted about them.
    """

    def __init__(self, kernel: str, source: str | None = None) -> None:
        self._kernel = kernel
        self._values: dict[str, int] = {}
        for node in ast.parse(source or sources.read(viper_path(kernel))).body:
            match node:
                case ast.Assign([ast.Name(name)], ast.Call(ast.Name("const"), [value])):
                    self._values[name] = eval(ast.unparse(value), {}, self._values)

    def __getattr__(self, name: str) -> int:
        for spelling in (name, "_" + name):
            if spelling in self._values:
                constant = Constant(self._values[spelling])
                constant.name = name
                return constant
        raise AttributeError(f"the {self._kernel} kernel has no constant {name}")

    def require(self, name: str, holds: bool, what: str) -> None:
        if not holds:
            raise ValueError(
                f"{getattr(self, name)}, but the Thumb code needs it to be {what}:"
                f" change it back, or rewrite toolchain/thumb/{self._kernel}.py"
            )

    def require_equal(self, **values: int) -> None:
        for name, value in values.items():
            self.require(name, getattr(self, name) == value, f"{value:d}")

    def require_order(self, *names: str) -> None:
        """For ldm: these are the first words of their record."""
        self.require_equal(**{name: word for word, name in enumerate(names)})

    def log2(self, name: str) -> int:
        """For a shift in place of a constant."""
        value: int = getattr(self, name)
        self.require(name, value > 0 and value.bit_count() == 1, "a power of two")
        return value.bit_length() - 1

    def ones(self, name: str) -> int:
        """The width of a constant that is all ones."""
        value: int = getattr(self, name)
        self.require(name, value == (1 << value.bit_length()) - 1, "a power of two less one")
        return value.bit_length()


def viper_path(kernel: str) -> Path:
    found = sources.module_path(sources.kernel_modules()[kernel])
    assert found
    return found
