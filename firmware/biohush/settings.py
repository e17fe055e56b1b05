"""Kinds of setting. People and the wire use text; apps see an int or a str, never a float."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Settings = dict[str, Any]
    Tables = dict[str, Any]


class Setting:
    """A named value with a default. One that is not `live` is fixed when the board is flashed."""

    unit = ""

    def __init__(self, name: str, default: "Any", help: str, live: bool) -> None:
        self.name = name
        self.default = default
        self.help = help
        self.live = live

    def parse(self, text: str) -> "Any":
        """Return the value that `text` spells, or raise ValueError saying what is allowed."""
        raise NotImplementedError

    def format(self, value: "Any") -> str:
        return str(value)

    def allowed(self) -> str:
        """The permitted values, in words."""
        raise NotImplementedError

    def stepped(self, value: "Any", direction: int) -> "Any":
        """The value after one press of a button."""
        return value

    def _refuse(self, text: str) -> ValueError:
        return ValueError("%s cannot be %r: give %s" % (self.name, text, self.allowed()))


class Choice(Setting):
    """A setting that is one of a few words or whole numbers. A button goes round them."""

    def __init__(
        self, name: str, default: "Any", options: "tuple[Any, ...]", help: str, live: bool = True
    ) -> None:
        super().__init__(name, default, help, live)
        self.options = options

    def parse(self, text: str) -> "Any":
        for option in self.options:
            if str(option) == text:
                return option
        raise self._refuse(text)

    def allowed(self) -> str:
        return "one of " + ", ".join(str(option) for option in self.options)

    def stepped(self, value: "Any", direction: int) -> "Any":
        return self.options[(self.options.index(value) + direction) % len(self.options)]


class Number(Setting):
    """A decimal held as an int: with `digits=3`, the text 0.25 is the value 250."""

    def __init__(
        self,
        name: str,
        default: int,
        low: int,
        high: int,
        unit: str,
        help: str,
        step: int = 1,
        digits: int = 0,
        live: bool = True,
    ) -> None:
        super().__init__(name, default, help, live)
        self.low = low
        self.high = high
        self.unit = unit
        self.step = step
        self.digits = digits

    def parse(self, text: str) -> int:
        unsigned = text[1:] if text[:1] in ("+", "-") else text
        whole, _, fraction = unsigned.partition(".")
        figures = whole + fraction
        fraction = fraction.rstrip("0")
        if not figures or figures.strip("0123456789") or len(fraction) > self.digits:
            raise self._refuse(text)
        value = int("0" + whole + fraction + "0" * (self.digits - len(fraction)), 10)
        if text[0] == "-":
            value = -value
        if not self.low <= value <= self.high:
            raise self._refuse(text)
        return value

    def format(self, value: int) -> str:
        return decimal(value, self.digits)

    def allowed(self) -> str:
        span = "from %s to %s %s" % (self.format(self.low), self.format(self.high), self.unit)
        if self.digits:
            return "a number %s, to %d decimals" % (span.rstrip(), self.digits)
        return "a whole number " + span.rstrip()

    def stepped(self, value: int, direction: int) -> int:
        return max(self.low, min(self.high, value + direction * self.step))


class Text(Setting):
    """A setting of free text that the desktop interprets, such as a file name."""

    def __init__(self, name: str, default: str, help: str, live: bool = False) -> None:
        super().__init__(name, default, help, live)

    def parse(self, text: str) -> str:
        return text

    def allowed(self) -> str:
        return "text"


def oversample(default: int) -> Choice:
    """The setting by which a port trades ADC speed for resolution."""
    help = "ADC conversions averaged into each sample"
    return Choice("oversample", default, (1, 2, 4, 8, 16), help, live=False)


def decimal(value: int, digits: int) -> str:
    """Spell value / 10**digits exactly."""
    if not digits:
        return str(value)
    whole, fraction = divmod(abs(value), 10**digits)
    text = "%s%d.%s" % ("-" if value < 0 else "", whole, str(10**digits + fraction)[1:])
    return text.rstrip("0").rstrip(".")
