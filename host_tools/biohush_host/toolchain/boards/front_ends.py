"""A front end, as its TOML file describes it. docs/front-ends.md gives the format."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from biohush_host.toolchain.boards import pins
from biohush_host.toolchain.boards.documents import load_document
from biohush_host.toolchain.circuits import netlist
from biohush_host.toolchain.sources import data_path

FORMAT = 1
_FOLDER = "boards/front-ends"
_ROLES = ("supply", "ground", "signal", "lead_off", "sck", "ws", "data_in", "side", "")
_FILTERS = ("electrode-input", "anti-alias", "max4466")  # netlists that end at an input pin
_LIMITS = ("least_peak", "least_codes", "most_bias", "most_clipped", "most_hum")
_REMEDIES = ("bias", "signal", "clipping", "gain", "hum", "order", "balance")
_LARGEST = 1e6  # of any number in a file


class Purchase(NamedTuple):
    """A line of a shopping list: one for the build, or so many for each input."""

    what: str
    usd: float
    each_input: int = 0


@dataclass(frozen=True)
class FrontEnd:
    """What stands between the person and the board's pins. Voltages are at its own output."""

    path: Path
    name: str
    senses: str
    supply_v: float
    i2s: bool = False
    default: bool = False
    best_for: tuple[str, ...] = ()  # the apps that the docs build with it
    gain: float = 0  # 0 if it is not known
    sensitivity_db: float = 0
    band_hz: tuple[float, ...] = ()
    order: int = 1
    noise_uv: float = 0
    noise_db_spl: float = 0
    rails_v: tuple[float, ...] = ()
    rest_v: float = 0
    circuits: tuple[str, ...] = ()
    solder: str = ""
    buy: tuple[Purchase, ...] = ()
    pins: Mapping[str, str] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)
    cautions: Mapping[str, str] = field(default_factory=dict)
    limits: Mapping[str, float] = field(default_factory=dict)
    remedies: Mapping[str, str] = field(default_factory=dict)

    @property
    def hears(self) -> bool:
        return self.senses == "sound"

    @property
    def modelled(self) -> bool:
        """Whether the file says enough to tell what it makes of a signal."""
        return bool(self.sensitivity_db if self.hears else self.gain)

    @property
    def label(self) -> str:
        """What a board calls it. A user's own file keeps its suffix, so none passes for ours."""
        return self.path.stem if self.path.parent == data_path(_FOLDER) else self.path.name


def front_end_names() -> list[str]:
    return sorted(path.stem for path in data_path(_FOLDER).glob("*.toml"))


def load_front_end(name: str, beside: Path = Path()) -> FrontEnd:
    """`name` is one of `front_end_names`, or the path of a file from the folder `beside`."""
    return load_document("front end", name, data_path(_FOLDER), _parse, beside)


@cache
def default_front_end(hears: bool, i2s: bool) -> FrontEnd:
    """What a board is taken to have when nobody has said."""
    shipped = map(load_front_end, front_end_names())
    return next(it for it in shipped if it.default and (it.hears, it.i2s) == (hears, hears and i2s))


def _parse(path: Path, content: dict[str, Any]) -> FrontEnd:
    required = ("format", "name", "senses", "supply_v")
    kinds = {it.name: str(it.type) for it in fields(FrontEnd) if it.name != "path"}
    pins.expect_keys(content, "a front end", required, [k for k in kinds if k not in required])
    if content.pop("format") != FORMAT:
        raise ValueError(f"this biohush reads only format = {FORMAT}: upgrade it")
    for key, value in content.items():
        _expect(key, value, kinds[key])
    for item in content.get("buy", ()):
        pins.expect_keys(item, "[[buy]]", ("what", "usd"), ("each_input",))
        for key, kind in (("what", "str"), ("usd", "float"), ("each_input", "int")):
            _expect(key, item.get(key, 0), kind)
    supply_v = content["supply_v"]
    given = {key: tuple(it) if isinstance(it, list) else it for key, it in content.items()}
    given["buy"] = tuple(Purchase(**item) for item in content.get("buy", ()))
    front_end = FrontEnd(path, **{"rails_v": (0, supply_v), "rest_v": supply_v / 2} | given)
    _check(front_end)
    return front_end


def _expect(key: str, value: object, kind: str) -> None:
    """Raise ValueError unless the value is of a field's type, as its annotation spells that."""
    outer, _, inner = kind.removesuffix("]").partition("[")
    wanted, words = {
        "str": ((str,), "text"),
        "bool": ((bool,), "true or false"),
        "int": ((int,), "a whole number"),
        "float": ((int, float), "a number"),
        "tuple": ((list,), "a list"),
        "Mapping": ((dict,), "a table"),
    }.get(outer, ((type(value),), ""))
    if type(value) not in wanted:
        raise ValueError(f"{key} must be {words}")
    if isinstance(value, int | float) and not abs(value) < _LARGEST:
        raise ValueError(f"{key} cannot be {value}: give a number under {_LARGEST:.0f}")
    if outer == "tuple" and isinstance(value, list):
        for item in value:
            _expect(f"each of {key}", item, inner.split(", ")[0])
    if outer == "Mapping" and isinstance(value, dict):
        for name, item in value.items():
            _expect(f"{key}.{name}", item, inner.split(", ")[1])


def _check(it: FrontEnd) -> None:
    pins.expect_keys(it.limits, "[limits]", (), _LIMITS)
    pins.expect_keys(it.remedies, "[remedies]", (), _REMEDIES)
    known = netlist.names()
    for sound, rule in (
        (it.senses in ("voltage", "sound"), "senses must be 'voltage' or 'sound'"),
        (it.hears or not it.i2s, "only a front end that senses sound can have i2s"),
        (it.supply_v in (3.3, 5), "supply_v must be 3.3 or 5"),
        (it.supply_v == 3.3 or not it.hears, "a microphone's supply_v must be 3.3"),
        (min(it.gain, it.noise_uv, it.noise_db_spl) >= 0, "gain and noise cannot be negative"),
        (max(it.noise_db_spl, abs(it.sensitivity_db)) <= 120, "decibels must be within 120"),
        (1 <= it.order <= 4, "order must be from 1 to 4"),
        (
            not it.band_hz or (len(it.band_hz) == 2 and 0 < it.band_hz[0] < it.band_hz[1]),
            "band_hz must be [lowest, highest], both above zero",
        ),
        (
            len(it.rails_v) == 2
            and 0 <= it.rails_v[0] < it.rest_v < it.rails_v[1] <= it.supply_v
            and it.rails_v[1] - it.rails_v[0] >= 1,
            "rails_v must be [lowest, highest], 1 V or more apart, from 0 to supply_v, "
            "with rest_v between them",
        ),
        (
            it.i2s or (it.circuits and it.circuits[-1] in _FILTERS),
            f"circuits must end with the input's filter: one of {', '.join(_FILTERS)}",
        ),
        (set(it.circuits) <= set(known), f"circuits must be among {', '.join(known)}"),
        (set(it.pins.values()) <= set(_ROLES), f"each of [pins] must be one of {list(_ROLES)}"),
    ):
        if not sound:
            raise ValueError(rule)
