"""Paths at any delays, between samples too, and 3GPP's standard sets of them."""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np

from dsp.numerics.arrays import Real
from dsp.settings import NONE, SettingError

_MOST_PATHS = 64
_LEAST_DELAY = 0.02  # samples. It turns the band's edge by under 4°, so less was meant in seconds
_NUMBER = r"(?:\d{1,9}(?:\.\d*)?|\.\d+)(?:e[-+]?\d\d?)?"
_PATH = re.compile(rf"({_NUMBER})(?::([-+]?{_NUMBER})(?:db)?)?")


@dataclass(frozen=True)
class Paths:
    """Paths that fade independently."""

    delays: tuple[float, ...]
    powers_db: tuple[float, ...]
    direct_db: float | None = None  # the power of a direct ray, on the same scale

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read delays, each with an optional power in dB, as in `0,0.7,1.5:-3`."""
        found = [_PATH.fullmatch(part) for part in text.replace("−", "-").split(",")]
        pairs = [(float(each[1]), float(each[2] or 0)) for each in found if each]
        if len(pairs) < len(found):
            raise SettingError(
                f"paths = {text!r:.40} is not a list of paths. Use {NONE}, or delays of 0 "
                "samples or more, each with an optional power in dB, such as 0,0.7,1.5:-3."
            )
        if len(pairs) > _MOST_PATHS:
            raise SettingError(f"paths lists {len(pairs)} paths. Use at most {_MOST_PATHS}.")
        if 0 < max(delay for delay, _ in pairs) < _LEAST_DELAY:
            raise SettingError(
                f"paths = {text!r:.40} would be a flat channel, since its delays count samples and "
                "not seconds. Multiply them by the sample rate: 1e-6 s at 7.68 MHz is 7.68."
            )
        delays, powers_db = zip(*pairs, strict=True)
        return cls(delays, powers_db)

    def __str__(self) -> str:
        return ",".join(
            f"{delay:.10g}" + (f":{power_db:.10g}" if power_db else "")
            for delay, power_db in zip(self.delays, self.powers_db, strict=True)
        )

    @property
    def powers(self) -> Real:
        """Each path's mean power. They sum to 1, so a path loss that they share drops out."""
        powers = 10 ** ((np.array(self.powers_db) - max(self.powers_db)) / 10)
        return powers / powers.sum()

    @property
    def k_factor_db(self) -> float | None:
        """The direct ray's power over that of all the paths: TR 38.901, eq. (7.7.6-2)."""
        if self.direct_db is None:
            return None
        return self.direct_db - float(10 * np.log10(sum(10 ** (db / 10) for db in self.powers_db)))


def tidy_paths(text: str) -> str:
    return NONE if text in ("", NONE) else str(Paths.parse(text))


# fmt: off
# 3GPP TS 36.101, annex B.2.1. The delays are in ns.
LTE_PROFILES = {
    "epa": Paths((0, 30, 70, 90, 110, 190, 410), (0, -1, -2, -3, -8, -17.2, -20.8)),
    "eva": Paths(
        (0, 30, 150, 310, 370, 710, 1090, 1730, 2510),
        (0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9),
    ),
    "etu": Paths((0, 50, 120, 200, 230, 500, 1600, 2300, 5000), (-1, -1, -1, 0, 0, 0, -3, -5, -7)),
}

# 3GPP TR 38.901, tables 7.7.2-1 to 7.7.2-5. The delays are in RMS delay spreads.
TDL_PROFILES = {
    "tdl-a": Paths(
        (0, 0.3819, 0.4025, 0.5868, 0.4610, 0.5375, 0.6708, 0.5750, 0.7618, 1.5375, 1.8978, 2.2242,
         2.1718, 2.4942, 2.5119, 3.0582, 4.0810, 4.4579, 4.5695, 4.7966, 5.0066, 5.3043, 9.6586),
        (-13.4, 0, -2.2, -4, -6, -8.2, -9.9, -10.5, -7.5, -15.9, -6.6, -16.7,
         -12.4, -15.2, -10.8, -11.3, -12.7, -16.2, -18.3, -18.9, -16.6, -19.9, -29.7),
    ),
    "tdl-b": Paths(
        (0, 0.1072, 0.2155, 0.2095, 0.2870, 0.2986, 0.3752, 0.5055, 0.3681, 0.3697, 0.5700, 0.5283,
         1.1021, 1.2756, 1.5474, 1.7842, 2.0169, 2.8294, 3.0219, 3.6187, 4.1067, 4.2790, 4.7834),
        (0, -2.2, -4, -3.2, -9.8, -1.2, -3.4, -5.2, -7.6, -3, -8.9, -9,
         -4.8, -5.7, -7.5, -1.9, -7.6, -12.2, -9.8, -11.4, -14.9, -9.2, -11.3),
    ),
    "tdl-c": Paths(
        (0, 0.2099, 0.2219, 0.2329, 0.2176, 0.6366, 0.6448, 0.6560, 0.6584, 0.7935, 0.8213, 0.9336,
         1.2285, 1.3083, 2.1704, 2.7105, 4.2589, 4.6003, 5.4902, 5.6077, 6.3065, 6.6374, 7.0427,
         8.6523),
        (-4.4, -1.2, -3.5, -5.2, -2.5, 0, -2.2, -3.9, -7.4, -7.1, -10.7, -11.1,
         -5.1, -6.8, -8.7, -13.2, -13.9, -13.9, -15.8, -17.1, -16, -15.7, -21.6,
         -22.8),
    ),
    "tdl-d": Paths(
        (0, 0.035, 0.612, 1.363, 1.405, 1.804, 2.596, 1.775, 4.042, 7.937, 9.424, 9.708, 12.525),
        (-13.5, -18.8, -21, -22.8, -17.9, -20.1, -21.9, -22.9, -27.8, -23.6, -24.8, -30, -27.7),
        direct_db=-0.2,
    ),
    "tdl-e": Paths(
        (0, 0.5133, 0.5440, 0.5630, 0.5440, 0.7112, 1.9092, 1.9293, 1.9589, 2.6426, 3.7136, 5.4524,
         12.0034, 20.6519),
        (-22.03, -15.8, -18.1, -19.8, -22.9, -22.4, -18.6, -20.8, -22.6, -22.3, -25.6, -20.2,
         -29.8, -29.2),
        direct_db=-0.03,
    ),
}
# fmt: on
