"""`import ofdmscope`, as a notebook or a script uses it."""

import ast
import csv
import io
import os
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image
from threadpoolctl import threadpool_info, threadpool_limits

import dsp
import ofdmscope
from dsp.registry import ESTIMATORS
from tests.support.running import call

ROOT = Path(__file__).parents[2]
HALF_STEP = ROOT / "docs" / "examples" / "half_step.py"


class Step(ofdmscope.Estimator):
    def __init__(self, divisor=2, name="step"):
        self.divisor, self.name = divisor, name

    def update(self, estimate, seen):
        delays = seen.waveform.delays
        taps, best = estimate.taps(delays), seen.normal_equations(delays).solve()
        return estimate.with_taps(taps + (best - taps) * (1 / self.divisor), delays)


def test_it_shows_the_names_of_dsp_and_sweep():
    assert dir(ofdmscope) == sorted([*dsp.__all__, "sweep"])
    assert all(getattr(ofdmscope, name) is getattr(dsp, name) for name in dsp.__all__)
    assert not hasattr(ofdmscope, "registry")


def test_it_imports_only_the_layers_below_the_window():
    nodes = list(ast.walk(ast.parse(Path(ofdmscope.__file__).read_text())))
    modules = {each.module for each in nodes if isinstance(each, ast.ImportFrom)}
    modules |= {alias.name for n in nodes if isinstance(n, ast.Import) for alias in n.names}
    assert modules == {"typing", "app.notebook", "dsp"}


def test_a_script_needs_no_guard_and_no_display_and_its_import_is_lazy(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import sys, ofdmscope\nassert 'numpy' not in sys.modules\n"
        + HALF_STEP.read_text()
        + "curves = ofdmscope.sweep([HalfStep()], snr_db=[8], max_frames=16, iterations=2)\n"
        "curves.plot().savefig('a.pdf')\n"
        "print(len(curves.rows), {'PyQt6', 'soundcard', 'matplotlib.pyplot'} & {*sys.modules})\n"
    )
    environment = os.environ | {"PYTHONPATH": str(ROOT), "DISPLAY": ""}
    done = subprocess.run(
        [sys.executable, script], cwd=tmp_path, env=environment, capture_output=True, timeout=200
    )
    assert (done.stdout.strip(), done.stderr) == (b"3 set()", b"")
    assert b"Type3" not in (tmp_path / "a.pdf").read_bytes()


@pytest.mark.parametrize(
    ("preset", "frames", "settings"),
    [("coded-ofdm", 5000, {"pilot_period": 2, "seed": 3}), ("room", 1, {"symbols": 4})],
)
def test_the_rows_are_the_commands(preset, frames, settings, tmp_path, own_estimators):
    exec(HALF_STEP.read_text(), cell := {})
    curves = ofdmscope.sweep(
        ["pilots", cell["HalfStep"]()], preset=preset, snr_db=np.array([12, 16]), errors=30,
        max_frames=frames, iterations=1, **settings,
    )  # fmt: skip
    result = call(
        f"sweep --preset {preset} --estimator pilots,half-step --snr 12,16 --errors 30 "
        f"--max-frames {frames} --iterations 1 --workers 1",
        *(f"--set={key}={value}" for key, value in settings.items()),
        *("--plugin", HALF_STEP, "-o", tmp_path / "a.csv"),
    )
    assert result.exit_code == 0, result.stderr
    with (tmp_path / "a.csv").open() as file:
        written = list(csv.DictReader(file))
    for row, cells in zip(curves.rows, written, strict=True):
        assert list(row) == list(cells) and row.pop("estimator") == cells.pop("estimator")
        assert {type(each) for each in row.values()} <= {int, float, type(None)}
        assert {key: "" if n is None else f"{n:.10g}" for key, n in row.items()} == cells


def test_instances_of_one_class_have_their_own_curves_in_a_figure_that_shows_itself():
    curves = ofdmscope.sweep([Step(2, "half"), Step(1, "whole")], snr_db=12, max_frames=32)
    figure = curves.plot("throughput")
    assert isinstance(figure, Figure) and len(figure.axes) == 1 and len(curves.plot().axes) == 2
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["half", "whole"]
    assert Image.open(io.BytesIO(figure._repr_png_())).format == "PNG"
    with pytest.raises(ValueError, match="Choose from: ber, fer, mse, throughput"):
        curves.plot("evm")


def test_it_leaves_the_callers_process_as_it_was():
    names, threads = list(ESTIMATORS), threading.active_count()
    with threadpool_limits(2):
        before = threadpool_info()
        ofdmscope.sweep([Step()], snr_db=8, max_frames=16)
        assert threadpool_info()[: len(before)] == before
    assert list(ESTIMATORS) == names and threading.active_count() <= threads


def test_a_setting_with_no_effect_gets_a_warning():
    with pytest.warns(UserWarning, match="turbo_iterations has no effect") as caught:
        ofdmscope.sweep(["pilots"], snr_db=8, max_frames=1, turbo_iterations=2)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        ({"preset": "coded"}, "Unknown preset 'coded'.*Choose from"),
        ({"preset": "none.toml"}, "Cannot read none.toml"),
        ({"estimators": "cl-em"}, "is not a list. Write one"),
        ({"estimators": Step()}, "is not a list"),
        ({"estimators": []}, "Name at least one"),
        ({"estimators": ["clem2"]}, "Did you mean cl-em"),
        ({"estimators": ["joint-em"]}, "cannot run here"),
        ({"estimators": [Step]}, r"Give an instance: Step\(\)"),
        ({"estimators": [Step(), Step()]}, "already an estimator named step"),
        ({"estimators": [Step(name="cl-em")]}, "Rename yours"),
        ({"estimators": [Step(0)]}, r"test_notebook.py, line \d+: ZeroDivisionError"),
        ({"estimators": ["pilots", Step(np.nan)]}, "holds NaN"),
        ({"snr_db": []}, "snr_db is empty"),
        ({"snr_db": [8, np.nan]}, "snr_db = nan is not a number"),
        ({"snr_db": None}, "snr_db = None is not a number"),
        ({"snr_db": range(140, 160)}, "snr_db = 151 is out of range"),
        ({"snr": 3}, "Give snr_db alone"),
        ({"max_frames": 0}, "max_frames = 0 is out of range"),
        ({"errors": 1.5}, "not a whole number"),
        ({"tap": 4}, "Did you mean taps"),
        ({"taps": 12}, "pilots"),
    ],
)
def test_bad_input_raises_a_value_error_that_says_why(wrong, words):
    with pytest.raises(ValueError, match=words):
        ofdmscope.sweep(**{"estimators": ["cl-em"], "snr_db": [8], "max_frames": 16} | wrong)
    assert "step" not in ESTIMATORS
