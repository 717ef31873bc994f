"""A kernel that is first met in the middle of a run stalls it for seconds, and loses sound."""

import os
import subprocess
import sys
from pathlib import Path

IN_A_FRESH_PROCESS = """
import gc
from numba.core.dispatcher import Dispatcher
from dsp.kernels import compile_kernels
from tests.support.running import PACKETS, PAPERS, call_json

def compiled():
    kernels = [each for each in gc.get_objects() if isinstance(each, Dispatcher)]
    return {(each.__name__, str(types)) for each in kernels for types in each.signatures}

list(compile_kernels())
before = compiled()
assert len(before) > 20
for preset in [*PAPERS, *PACKETS, "room"]:
    call_json(f"run --preset {preset} --frames 2")
call_json("run --frames 2 --estimator sbl-em --estimator kalman-em")
print(*sorted(compiled() - before), sep="\\n", end="")
"""


def test_no_preset_needs_a_kernel_that_was_not_compiled_at_the_start():
    command, root = [sys.executable, "-c", IN_A_FRESH_PROCESS], Path(__file__).parents[2]
    result = subprocess.run(command, cwd=root, capture_output=True, text=True, timeout=280)
    assert (result.returncode, result.stdout) == (0, ""), result.stderr


ONE_KERNEL = """
import os, pathlib
import numpy as np
import dsp.modulation.constellation
from numba import njit
from dsp.numerics.resampling import _interpolate

def loads():
    kernel, result = njit(cache=True)(_interpolate.py_func), np.empty(1)
    kernel(np.ones(48), np.zeros(1), np.ones((2, 48)), result)
    assert result == 48
    return bool(kernel.stats.cache_hits)

assert [loads(), loads()] == [False, True]
for ending, share in ("nbi", 0), ("nbi", 0.5), ("nbc", 0), ("nbc", 0.5):
    (file,) = pathlib.Path(os.environ["NUMBA_CACHE_DIR"]).rglob(f"*_interpolate*.{ending}")
    os.truncate(file, int(share * file.stat().st_size))
    assert [loads(), loads()] == [False, True]
"""


def test_a_damaged_file_in_the_cache_is_written_again(tmp_path):
    command, root = [sys.executable, "-c", ONE_KERNEL], Path(__file__).parents[2]
    own = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    result = subprocess.run(command, cwd=root, env=own, capture_output=True, text=True, timeout=280)
    assert result.returncode == 0, result.stderr
