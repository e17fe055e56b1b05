"""What an app declares about itself, once, for the board and the desktop alike."""

from biohush.settings import Choice

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Mapping

    from biohush.settings import Setting, Settings, Tables

_COMMON = (
    Choice(
        "link",
        "quiet",
        ("quiet", "frames", "text"),
        "what the board sends from power-up; text suits serial plotters",
        live=False,
    ),
    Choice(
        "kernels",
        "auto",
        ("auto", "viper"),
        "auto takes the Thumb kernels where they pass the start-up test",
        live=False,
    ),
)


class Shape:
    """The stream an app works on: its rate, the samples in a block and its inputs' names."""

    def __init__(self, rate_hz: int, block: int, inputs: "tuple[str, ...]") -> None:
        self.rate_hz = rate_hz
        self.block = block
        self.inputs = inputs


class Event:
    """A kind of event. Its int value has `digits` decimals, or indexes the table `labels`."""

    def __init__(self, name: str, digits: int = 0, labels: "str | None" = None) -> None:
        self.name = name
        self.digits = digits
        self.labels = labels


class Spec:
    """An app's settings, stream, events and controls.

    `buttons` maps a button to the (setting, direction) it steps, or to None for the action of
    the same name. `leds` names the bits of `App.leds`. `check` raises ValueError for settings
    that cannot go together. `for_channels` gives the settings that a file of n channels implies.
    `former` gives, for each setting that an earlier release lacked, the value that behaves as that
    release did.
    """

    def __init__(
        self,
        name: str,
        help: str,
        settings: "tuple[Setting, ...]",
        shape: "Callable[[Settings, Tables], Shape]",
        events: "tuple[Event, ...]" = (),
        actions: "tuple[str, ...]" = (),
        buttons: "Mapping[str, tuple[str, int] | None] | None" = None,
        leds: "tuple[str, ...]" = (),
        check: "Callable[[Settings], None] | None" = None,
        for_channels: "Callable[[int], dict[str, str]] | None" = None,
        former: "dict[str, str] | None" = None,
    ) -> None:
        self.name = name
        self.help = help
        self.settings = settings + _COMMON
        self.shape = shape
        self.events = events
        self.actions = actions
        self.buttons = buttons or {}
        self.leds = leds
        self.check = check
        self.for_channels = for_channels
        self.former = former or {}

    def setting(self, name: str) -> "Setting":
        for setting in self.settings:
            if setting.name == name:
                return setting
        names = ", ".join(setting.name for setting in self.settings)
        raise ValueError("%s has no setting %r: it has %s" % (self.name, name, names))

    def event(self, name: str) -> int:
        """The number by which `Events.emit` and the link know an event."""
        return [event.name for event in self.events].index(name)

    def parse(self, texts: "Mapping[str, str]") -> "Settings":
        """Every setting's value: the defaults, overlaid with `texts`."""
        values = {setting.name: setting.default for setting in self.settings}
        for name, text in texts.items():
            values[name] = self.setting(name).parse(text)
        if self.check:
            self.check(values)
        return values

    def stored(self, texts: "Mapping[str, str]") -> "dict[str, str]":
        """The settings of a recording or a config, completed for a release that had fewer."""
        completed = dict(self.former)
        completed.update(texts)
        return completed

    def format(self, values: "Settings") -> "dict[str, str]":
        return {setting.name: setting.format(values[setting.name]) for setting in self.settings}

    def update(self, values: "Settings", name: str, text: str, parsed: object = None) -> None:
        """Change one value of a running app, or raise ValueError and change nothing.

        A caller that has `parsed` the text already may save the time of doing so again.
        """
        setting = self.setting(name)
        if not setting.live:
            raise ValueError("%s is fixed while running: flash with --set to change it" % name)
        before = values[name]
        values[name] = setting.parse(text) if parsed is None else parsed
        try:
            if self.check:
                self.check(values)
        except ValueError:
            values[name] = before
            raise


def load_spec(app: str) -> Spec:
    spec: Spec = __import__("biohush.apps.%s.spec" % app, None, None, ("SPEC",)).SPEC
    return spec
