import json
import pickle
import runpy
from pathlib import Path

import pytest

import dsp
from app.config.plugins import PluginError, load_plugin, plugin_paths
from app.errors import FileError
from dsp.registry import ESTIMATORS
from tests.support.running import PAPERS, by_estimator, call, call_json

EXAMPLE = Path("docs/examples/half_step.py")
MINE = "import dsp\nclass Mine(dsp.Estimator):\n    def update(self, estimate, seen):\n        {}\n"

pytestmark = pytest.mark.usefixtures("own_estimators")


def written(folder, text):
    (folder / "mine.py").write_text(text)
    return folder / "mine.py"


def test_the_example_joins_the_race_and_lands_between_pilots_and_em():
    results = by_estimator(call_json("run --frames 200 --iterations 1 --plugin", EXAMPLE))
    assert results["cl-em"]["mse"] < results["half-step"]["mse"] < results["pilots"]["mse"]
    assert ESTIMATORS["half-step"].summary.startswith("Moves half way")


@pytest.mark.parametrize("preset", [*PAPERS[1:], "room"])
def test_the_example_improves_on_the_pilots_in_every_system(preset):
    frames = 1 if preset == "room" else 32
    options = f"--preset {preset} --frames {frames} --iterations 2 --estimator pilots"
    results = by_estimator(call_json(f"run {options} --estimator half-step --plugin", EXAMPLE))
    assert results["half-step"]["mse"] < results["pilots"]["mse"]


def test_loading_again_changes_nothing_until_the_file_does(tmp_path):
    path = written(tmp_path, MINE.format("return estimate"))
    assert load_plugin(path) == ["mine"]
    first = ESTIMATORS["mine"]
    load_plugin(path)
    assert ESTIMATORS["mine"] is first
    load_plugin(written(tmp_path, MINE.format("return estimate.but()")))
    assert ESTIMATORS["mine"] is not first
    assert plugin_paths(["pilots", "mine"]) == [path]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x = 1\ndef f(:\n", "mine.py, line 2: SyntaxError"),
        ("\n\nimport nothing_here\n", "mine.py, line 3: ModuleNotFoundError"),
        ("raise SystemExit", "line 1: SystemExit"),
        ("import dsp\nclass Mine(dsp.Estimator): pass", "Mine has no update"),
        (MINE.format("pass").replace("update", "udpate"), "udpate is not called"),
        (MINE.format("pass").replace("update", "m_step"), "Mine has no update"),
        ("from dsp import Estimator", "defines no estimator"),
        ("import dsp\nclass Pilots(dsp.Estimator): pass", "already an estimator named pilots"),
        ("import dsp\nclass A(dsp.Estimator): name = '=1+1'", "cannot name an estimator"),
    ],
)
def test_a_file_that_cannot_be_loaded_says_where_and_adds_nothing(tmp_path, text, words):
    before = dict(ESTIMATORS)
    with pytest.raises(FileError, match=words):
        load_plugin(written(tmp_path, text))
    assert before == ESTIMATORS


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("return 1 / 0", "mine.py, line 4: ZeroDivisionError"),
        ("return seen.normal_equations(None)", "mine.py, line 4: TypeError"),
        ("pass", "line 3: TypeError: update returned NoneType"),
        ("return estimate.but(response=estimate.response / 0)", "NaN"),
        ("return estimate.but(response=estimate.response[0])", "must have (40, 1, 128)"),
        ("return estimate.but(state={'n': [1, 2]})", "first axis must be the 40 frames"),
        ("estimate.response[:] = 0; exit()", "line 4: SystemExit"),
        ("while seen: estimate = estimate.but()", "line 4: EndlessLoop"),
    ],
)
def test_a_failing_plugin_is_named_by_line_and_the_rest_finish(tmp_path, monkeypatch, line, words):
    if "while" in line:
        monkeypatch.setattr("app.config.plugins.LONGEST_CALL_S", 0.1)
    path = written(tmp_path, MINE.format(line))
    result = call("run --frames 40 --json --estimator mine --estimator cl-em --plugin", path)
    assert result.exit_code == 1
    assert words in result.stderr
    alone = call_json("run --frames 40 --estimator cl-em")
    assert json.loads(result.stdout)["results"] == alone["results"]


@pytest.mark.parametrize(
    ("methods", "said"),
    [
        ("first_estimate", ""),
        ("predict _update", ""),
        ("update shrink", ""),
        ("first_estimate Update", "has no update method, and Update is not called"),
        ("first_estimate m_step", "has no update"),
        ("update first_estimates", "has no first_estimate method"),
    ],
)
def test_a_plugin_runs_without_update_and_is_warned_of_a_likely_slip(tmp_path, methods, said):
    lines = [f"    def {name}(self, estimate, *_): return estimate" for name in methods.split()]
    path = written(tmp_path, "\n".join(["import dsp", "class Mine(dsp.Estimator):", *lines]))
    result = call("run --frames 8 --estimator mine --plugin", path)
    assert result.exit_code == 0 and said in result.stderr and bool(result.stderr) == bool(said)


def test_a_plugin_error_crosses_between_processes():
    assert pickle.loads(pickle.dumps(PluginError("It broke.", "mine"))).estimator == "mine"


@pytest.mark.parametrize("line", ['plugin = "{}"', 'estimators = ["{}"]'])
def test_a_preset_cannot_load_a_plugin(tmp_path, line):
    path = written(tmp_path, f"open({str(tmp_path / 'ran')!r}, 'w')")
    (tmp_path / "p.toml").write_text('waveform = "cp-ofdm"\n' + line.format(path))
    assert call("run --preset", tmp_path / "p.toml").exit_code == 2
    assert not (tmp_path / "ran").exists()


def test_the_notebook_example_gives_the_numbers_of_the_command_line(capsys):
    results = runpy.run_path("docs/examples/compare.py")["results"]
    same = by_estimator(call_json("run --snr 12 --iterations 4 --frames 1000"))
    assert results["cl-em"].mse[-1] == pytest.approx(same["cl-em"]["mse"])
    assert results["pilots"].ber[-1] == same["pilots"]["ber"]
    assert results["shrunk"].mse[-1] < results["pilots"].mse[-1] / 3
    assert "shrunk" in capsys.readouterr().out


def test_compare_refuses_a_bad_setting_in_words():
    with pytest.raises(ValueError, match="Did you mean taps"):
        dsp.compare(["pilots"], snr_db=10, tap=3)


EVERY_MEMBER = """
import numpy as np
import dsp

class Mine(dsp.Estimator):
    def first_estimate(self, estimate, seen):
        assert seen.by_subcarrier().energy.shape[-1] == seen.waveform.carriers
        return estimate.but(state={"guard": np.array([seen.waveform.guard_interval])})

    def update(self, estimate, seen):
        assert estimate.state["guard"] == seen.waveform.guard_interval
        delays = seen.waveform.delays
        equations = seen.normal_equations(delays)
        assert seen.by_subcarrier().oversampled(2).normal_equations(range(4)).energy > 0
        prior = np.full((1, len(delays)), np.mean(abs(estimate.response) ** 2))
        return estimate.with_taps(equations.posterior(np.ones((1, 1)), prior).mean, delays)
"""


def test_the_whole_interface_works_on_the_room_modem_too(tmp_path):
    path = written(tmp_path, EVERY_MEMBER)
    report = call_json(
        "run --preset room --frames 1 --iterations 1 --estimator mine --plugin", path
    )
    assert report["results"][0]["ber"] < 0.3 and report["results"][0]["log_likelihood"] is None
