"""Colours and markers. An estimator has the same ones in the window and on paper."""

import cmath
import colorsys
from dataclasses import dataclass

from app.config.plugins import plugin_names
from app.plotting.figures import Line, Style
from dsp.registry import ESTIMATORS

_MARKERS = "phos^D"
_HUES_APART = 1 / 6  # of the colour circle
_GOLDEN_ANGLE = 2.39996  # radians. No multiple of it comes back to the same hue


@dataclass(frozen=True)
class Palette:
    text: str
    muted: str
    accent: str
    bad: str
    # One for each estimator, in the registry's order. The first six after the neutral one follow
    # Okabe and Ito. The rest were searched for, to lie far from the others in CAM02-UCS with normal
    # sight and with each dichromacy. Only estimators that never run together share one.
    series: tuple[str, ...]
    own: tuple[str, ...]  # for a user's estimators

    @property
    def truth(self) -> Style:
        return Style(self.text, Line.DASHED, 1.2)

    @property
    def bound(self) -> Style:
        return Style(self.text, Line.DOTTED, 1.4)

    def colour(self, estimator: str) -> str:
        if estimator in (own := plugin_names()):
            return _nth(self.own, own.index(estimator))
        return _nth(self.series, list(ESTIMATORS).index(estimator))

    def alarm_among(self, colour: str) -> str:
        """Return the colour of errors among points of another: red, unless it would be lost."""
        apart = abs(_hue(colour) - _hue(self.bad))
        return self.text if min(apart, 1 - apart) < _HUES_APART else self.bad

    def style(self, estimator: str, variant: int = 0) -> Style:
        """Return an estimator's line. Each further `variant` of it takes the next marker."""
        line = Line.DASHED if ESTIMATORS[estimator].knows_channel else Line.SOLID
        marker = _MARKERS[(list(ESTIMATORS).index(estimator) + variant) % len(_MARKERS)]
        return Style(self.colour(estimator), line, marker=marker)


def _nth(colours: tuple[str, ...], place: int) -> str:
    """Past the last colour, each comes again with its brightness and another hue."""
    rounds, place = divmod(place, len(colours))
    y, i, q = colorsys.rgb_to_yiq(*(part / 255 for part in bytes.fromhex(colours[place][1:])))
    turned = complex(i, q) * cmath.rect(1, rounds * _GOLDEN_ANGLE)
    parts = colorsys.yiq_to_rgb(y, turned.real, turned.imag)
    return "#" + bytes(round(255 * part) for part in parts).hex()


def _hue(colour: str) -> float:
    return colorsys.rgb_to_hsv(*bytes.fromhex(colour[1:]))[0]


ON_DARK = Palette(
    text="#e8ecf2", muted="#a0a8b6", accent="#56b4e9", bad="#ff6b5e",
    series=(
        "#e8ecf2", "#cc79a7", "#56b4e9", "#e69f00", "#12b589", "#f0e442", "#e8701a", "#486cfc",
        "#9cc06c", "#f0c0f0", "#486cfc", "#d860fc", "#f0c0f0", "#9c7848", "#9c9cc0", "#f018cc",
        "#9cf024",
    ),
    own=("#60fcc0", "#906cb4", "#548484"),
)  # fmt: skip
ON_WHITE = Palette(
    text="#161b24", muted="#525c6b", accent="#0072b2", bad="#d01c1c",
    series=(
        "#161b24", "#b5508c", "#0072b2", "#c08400", "#008a63", "#78783c", "#b45400", "#4800d8",
        "#3c4800", "#b46cfc", "#4800d8", "#b46cfc", "#b46cfc", "#784830", "#60606c", "#e418d8",
        "#548430",
    ),
    own=("#005448", "#6c1878", "#309cb4"),
)  # fmt: skip
