"""Letting numba get over a damaged file in its cache, such as a power cut or a full disk leaves.

numba raises on such a file in every later run. Here it counts as missing, so the kernel is
compiled and stored again.
"""

import functools
from collections.abc import Callable
from typing import Any

from numba.core.caching import IndexDataCacheFile


def forgive_damage() -> None:
    """Apply to every kernel in the process, whenever it was defined."""
    for name, instead in (("_load_index", dict), ("_load_data", type(None)), ("save", type(None))):
        if method := getattr(IndexDataCacheFile, name, None):  # a later numba may rename it
            setattr(IndexDataCacheFile, name, _or_else(method, instead))


def _or_else(method: Callable[..., Any], instead: Callable[[], Any]) -> Callable[..., Any]:
    @functools.wraps(method)
    def forgiving(*arguments: Any) -> Any:
        try:
            return method(*arguments)
        except Exception:  # a damaged pickle can raise nearly anything
            return instead()

    return forgiving
