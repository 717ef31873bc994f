"""Settings that describe themselves.

A setting is a field of a frozen dataclass, annotated with its label, range and help. Controls,
`--set`, preset files, validation and the manual all read that one annotation.
"""

import dataclasses
import difflib
import math
import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from typing import Any, Final, Self, get_type_hints

# The groups that settings are listed in.
CHANNEL = "Channel"
CODING = "Modulation and code"
LAYOUT = "Subcarriers and pilots"
RECEIVER = "Receiver"
NONE: Final = "none"  # in place of a value. TOML has no null, and JSON no infinity
# Units that may stand for each other, as powers of ten.
_UNITS = (
    {"hz": 0, "k": 3, "khz": 3, "mhz": 6},
    {"s": 0, "ms": -3, "us": -6, "μs": -6, "ns": -9},
    {"m": 0, "cm": -2, "mm": -3},
)
_QUANTITY = re.compile(r"([+-]?[\d._]+(?:e[+-]?\d+)?|[+-]?inf)\s*(.*)", re.IGNORECASE)


class SettingError(ValueError):
    """A setting cannot be used. The message names the value, the limit and the way out."""


def _plain(name: str) -> str:
    return re.sub(r"[\s_-]", "", unicodedata.normalize("NFKC", name).casefold())


def match_name(name: object, known: Iterable[str], what: str) -> str:
    """Return the entry of `known` that `name` means, whatever its case, dashes or underscores."""
    by_spelling = {_plain(entry): entry for entry in known}
    spelling = _plain(str(name))
    if spelling in by_spelling:
        return by_spelling[spelling]
    close = difflib.get_close_matches(spelling, by_spelling, n=len(by_spelling) or 1)

    def unlike(entry: str) -> tuple[float, bool, str]:
        """Of equally close names, take the first in order that starts alike."""
        ratio = difflib.SequenceMatcher(None, entry, spelling).ratio()
        return -ratio, entry[0] != spelling[0], entry

    guess = f" Did you mean {by_spelling[min(close, key=unlike)]}?" if close else ""
    choices = ", ".join(by_spelling.values())
    raise SettingError(f"Unknown {what} {str(name)!r}.{guess} Choose from: {choices}.")


@dataclass(frozen=True)
class Spec(ABC):
    """What a user needs to know about one setting."""

    label: str
    group: str
    help: str

    @abstractmethod
    def parse(self, key: str, raw: object) -> Any:
        """Return the value that typed text or a file's entry stands for, or raise SettingError."""

    @property
    @abstractmethod
    def allowed(self) -> str:
        """The values it takes, in words."""

    def show(self, value: Any) -> str:
        """Return the value as a user would type it."""
        return str(value)

    def phrase(self, value: Any) -> str:
        """Return the setting and its value, to stand in a sentence."""
        return f"{self.label.lower()} {self.show(value)}"

    def _refuse(self, key: str, raw: object, problem: str) -> SettingError:
        return SettingError(f"{key} = {raw!r:.40} {problem}. Use {self.allowed}.")


@dataclass(frozen=True)
class Number(Spec):
    """A number within limits. It is a whole number if `step` is an int."""

    low: float
    high: float
    step: float = 1
    unit: str = ""
    stops: tuple[int, ...] = ()  # the values that a control steps through, if not by `step`

    @property
    def whole(self) -> bool:
        return isinstance(self.step, int)

    @property
    def allowed(self) -> str:
        return f"{self.show(self.low)} to {self.show(self.high)} {self.unit}".rstrip()

    def show(self, value: Any) -> str:
        return f"{value:.10g}"

    def phrase(self, value: Any) -> str:
        return f"{super().phrase(value)} {self.unit}".rstrip()

    def parse(self, key: str, raw: object) -> float:
        value = self._in_own_unit(str(raw).replace("−", "-").strip())
        if math.isnan(value):
            comma = ", since a comma may mark decimals or thousands" * ("," in str(raw))
            raise self._refuse(key, raw, f"is not a number{comma}")
        shown = int(value) if value.is_integer() and abs(value) < 1e15 else value
        if not self.low <= value <= self.high:
            raise self._refuse(key, shown, "is out of range")
        if self.whole and not value.is_integer():
            raise self._refuse(key, shown, "is not a whole number")
        return int(value) if self.whole else value

    def _in_own_unit(self, text: str) -> float:
        """Return the number in such text as "8 kHz", or NaN."""
        own = _plain(self.unit)
        sizes = next((each for each in _UNITS if own in each), {own: 0})
        if not (typed := _QUANTITY.fullmatch(text)):
            return math.nan
        try:
            return float(Decimal(typed[1]).scaleb(sizes[_plain(typed[2]) or own] - sizes[own]))
        except (ArithmeticError, KeyError, ValueError):
            return math.nan


@dataclass(frozen=True)
class NumberOrNone(Number):
    """A number, or NONE."""

    examples: tuple[str, ...] = ()

    @property
    def allowed(self) -> str:
        return f"{super().allowed}, or {NONE}"

    def show(self, value: Any) -> str:
        return NONE if value == NONE else super().show(value)

    def phrase(self, value: Any) -> str:
        return Spec.phrase(self, value) if value == NONE else super().phrase(value)

    def parse(self, key: str, raw: object) -> Any:
        return NONE if _plain(str(raw)) == NONE else super().parse(key, raw)


@dataclass(frozen=True)
class Choice(Spec):
    """One name from a list. `options` maps each name to what the window calls it."""

    options: Mapping[str, str] = dataclasses.field(hash=False)
    synonyms: Mapping[str, str] = dataclasses.field(hash=False, default_factory=dict)

    @property
    def allowed(self) -> str:
        return ", ".join(self.options)

    def parse(self, key: str, raw: object) -> str:
        return match_name(self.synonyms.get(_plain(str(raw)), raw), self.options, key)


@dataclass(frozen=True)
class Switch(Spec):
    """On or off."""

    @property
    def allowed(self) -> str:
        return "on or off"

    def show(self, value: Any) -> str:
        return "on" if value else "off"

    def parse(self, key: str, raw: object) -> bool:
        word = str(raw).strip().casefold()
        if word not in ("on", "true", "yes", "1", "off", "false", "no", "0"):
            raise self._refuse(key, raw, "is not a switch position")
        return word in ("on", "true", "yes", "1")


@dataclass(frozen=True)
class Text(Spec):
    """Text with a grammar of its own. `tidy` returns its one spelling, or raises SettingError."""

    tidy: Callable[[str], str]
    examples: tuple[str, ...]

    @property
    def allowed(self) -> str:
        return "such as " + "; ".join(self.examples)

    def parse(self, key: str, raw: object) -> str:
        text = ",".join(map(str, raw)) if isinstance(raw, list | tuple) else str(raw)
        return self.tidy("".join(text.casefold().split()))


@cache
def _specs(kind: type) -> dict[str, Spec]:
    hints = get_type_hints(kind, include_extras=True)
    return {field.name: hints[field.name].__metadata__[0] for field in dataclasses.fields(kind)}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A set of settings that is valid from the moment it exists."""

    def __post_init__(self) -> None:
        for key, spec in self.specs().items():
            object.__setattr__(self, key, spec.parse(key, getattr(self, key)))
        for key, value in self.derived().items():
            object.__setattr__(self, key, value)
        self.check()

    @classmethod
    def specs(cls) -> Mapping[str, Spec]:
        """Return each setting's description, by key."""
        return _specs(cls)  # type: ignore[arg-type]

    @classmethod
    def defaults(cls) -> dict[str, Any]:
        return {field.name: field.default for field in dataclasses.fields(cls)}

    @classmethod
    def of(cls, values: Mapping[str, object]) -> Self:
        """Return these settings out of a larger set of them."""
        return cls(**{key: value for key, value in values.items() if key in cls.specs()})

    def derived(self) -> dict[str, object]:
        """Return the settings whose values follow from others, whatever was given for them."""
        return {}

    def check(self) -> None:
        """Raise SettingError if the settings cannot work together."""

    def idle(self) -> dict[str, str]:
        """Return the settings that have no effect at present, each with the reason."""
        return {}

    def changed(self, changes: Mapping[str, object]) -> Self:
        """Return a copy with other values. Keys and values may be as a user typed them."""
        tidy = {match_name(key, self.specs(), "setting"): raw for key, raw in changes.items()}
        return dataclasses.replace(self, **tidy)
