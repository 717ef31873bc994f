"""The mathematics of ofdmscope: arrays in, arrays out. Every array has a leading axis of frames.

The four names in `__all__` are its public interface, as `docs/estimators.md` describes them. The
modules are internal and may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dsp.comparison import compare
    from dsp.estimate import Estimate
    from dsp.estimators.estimator import Estimator
    from dsp.statistics import Statistics

__all__ = ["Estimate", "Estimator", "Statistics", "compare"]

_HOMES = {
    "Estimate": "estimate",
    "Estimator": "estimators.estimator",
    "Statistics": "statistics",
    "compare": "comparison",
}


def __getattr__(name: str) -> object:
    """Import on first use. numba takes a second to load, and `--help` needs only `dsp.settings`."""
    if name not in _HOMES:
        raise AttributeError(f"module 'dsp' has no attribute {name!r}")
    return getattr(import_module(f"dsp.{_HOMES[name]}"), name)
