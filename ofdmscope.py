"""ofdmscope for a notebook or a script: all that `dsp` exports, and `sweep`.

`docs/estimators.md` describes the names. Each is imported when it is first used.
"""

from typing import TYPE_CHECKING

import dsp

if TYPE_CHECKING:
    from app.notebook import sweep
    from dsp import Estimate, Estimator, Statistics, compare, estimate_channel

__all__ = ["Estimate", "Estimator", "Statistics", "compare", "estimate_channel", "sweep"]


def __dir__() -> list[str]:
    return __all__


def __getattr__(name: str) -> object:
    if name == "sweep":
        from app.notebook import sweep

        return sweep
    if name not in dsp.__all__:
        raise AttributeError(f"module 'ofdmscope' has no attribute {name!r}")
    return getattr(dsp, name)
