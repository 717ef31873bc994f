import csv
import json
import tomllib

import numpy as np
import pytest
import scipy.io
from PIL import Image
from PyQt6.QtWidgets import QApplication, QMessageBox

from app.export.plots import export_plot
from tests.support.driver import BUSY, EXAMPLE
from tests.support.running import call_json


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_saved_setup_opens_again_in_the_window_and_in_a_run(start, tmp_path):
    first = start(f"{BUSY} --frozen 0")
    path = first.save(tmp_path / "Week 3 é.toml", "Save the set-up…")
    assert tomllib.loads(path.read_text())["version"] == 1
    second = start("--frozen 0")
    second.with_file(path, "Open a set-up…")
    second.until(lambda: second.page.top_bar.system.currentText() == "Week 3 é")
    saved, opened = first.window, second.window
    assert (opened.setup.values, opened.setup.estimators) == (
        saved.setup.values,
        saved.setup.estimators,
    )
    assert (opened.setup.route.payload, opened.look) == (saved.setup.route.payload, saved.look)
    assert call_json("run --frames 1 --preset", path)["settings"] == saved.setup.values


def test_a_bad_setup_file_is_explained_and_changes_nothing(start, tmp_path):
    user = start("--frozen 0")
    before = user.window.setup
    (tmp_path / "bad.toml").write_text('waveform = "cp-ofdm"\n[settings]\npilot = 9')
    user.with_file(tmp_path / "bad.toml", "Open a set-up…")
    user.until(lambda: "bad.toml: Unknown setting 'pilot'. Did you mean pilots?" in user.notice)
    assert user.window.setup is before


def test_a_plot_exports_in_four_formats_and_the_csv_holds_its_numbers(start, tmp_path):
    user = start("--frozen 0 --snr 40")
    user.settle()
    card = user.show_plot("ber")
    saved = {
        kind: user.save(tmp_path / f"p.{kind}", card.export)
        for kind in ("png", "svg", "pdf", "csv")
    }
    assert Image.open(saved["png"]).width > 1000
    assert "<svg" in saved["svg"].read_text() and saved["pdf"].read_bytes().startswith(b"%PDF")
    rates = [
        float(row["Bit error rate"]) for row in rows_of(saved["csv"]) if row["series"] == "CL-EM"
    ]
    assert rates == [0] * 9  # drawn as upper limits, but written as they were counted


@pytest.mark.parametrize("options", ["--preset mc-cdma --picture built-in", "--text '=1+$x^$'"])
def test_every_plot_exports(start, tmp_path, options):
    user = start(f"{options} --frozen 0 --snr 50")
    user.until(lambda: user.drawn and user.drawn.payload_so_far and user.drawn.show)
    names = [name for card in user.page.cards for name in card.offered if "sweep" not in name]
    for name in names if "picture" in options else ["payload"]:
        figure = user.page.card_of(name).offered[name].figure(user.window.view)
        for kind in ("svg", "csv"):
            export_plot(figure, name, tmp_path / f"{name}.{kind}")
        assert (tmp_path / f"{name}.svg").stat().st_size > 2000
        assert rows_of(tmp_path / f"{name}.csv")
    if "text" in options:
        assert rows_of(tmp_path / "payload.csv")[0] == {"series": "Pilots only", "text": "'=1+$x^$"}


def test_a_name_without_an_ending_never_replaces_a_file_unasked(user, tmp_path, monkeypatch):
    (tmp_path / "plot.csv").write_text("mine")
    monkeypatch.setattr(QMessageBox, "question", lambda *_: QMessageBox.StandardButton.No)
    user.with_file(tmp_path / "plot", user.page.cards[1].export, "CSV (*.csv)")
    user.with_file(tmp_path / "no" / "plot.png", user.page.cards[1].export)
    user.until(lambda: user.notice.startswith("Cannot write"))
    assert (tmp_path / "plot.csv").read_text() == "mine"


@pytest.mark.parametrize(("kind", "load"), [("npz", np.load), ("mat", scipy.io.loadmat)])
def test_the_exported_frame_lets_others_redo_the_sums(start, tmp_path, kind, load):
    user = start("--snr 30")
    user.settle()
    saved = load(user.save(tmp_path / f"frame.{kind}", "Export the frame…"))
    assert user.window.engine.frozen
    assert json.loads(saved["settings"].item())["prefix"] == 16 and saved["version"] == 1
    assert saved["cl_em_channel"].shape == (9, 16, 1, 128)
    received = np.fft.fft(saved["samples"][:, 16:], norm="ortho")
    data = np.arange(128) % 16 > 0
    equalised = (received / saved["cl_em_channel"][-1, :, 0])[:, data]
    assert equalised == pytest.approx(saved["cl_em_symbols"][-1], abs=1e-3)
    assert np.median(np.abs(equalised - saved["sent_symbols"])) < 0.1


def test_a_plugin_loads_from_the_menu_fails_with_its_line_and_is_mended(
    own_estimators, start, tmp_path
):
    path, user = tmp_path / "mine.py", start("--iterations 1 --estimator pilots")
    path.write_text(EXAMPLE.read_text().replace(".solve()", ".slove()"))
    user.with_file(path, "Load an estimator…")
    user.until(lambda: "mine.py, line 11: AttributeError" in user.notice)
    frames = user.drawn.frames
    user.until(lambda: user.drawn.frames > frames)
    assert user.page.sidebar.estimators.rows["half-step"].rate.text() == "failed"

    path.write_text(EXAMPLE.read_text())
    user.with_file(path, "Load an estimator…")
    user.until(lambda: "half-step" in user.drawn.scores and not user.notice)
    assert "HalfStep" in dict(user.page.card_of("mse").plot.figure(user.window.view).legend)
    user.until(lambda: user.page.sidebar.explainer.equation.outline)
    user.press("Ctrl+Shift+C")
    assert f"--plugin {path}" in QApplication.clipboard().text()

    path.write_text("def (")
    user.with_file(path, "Load an estimator…")
    user.until(lambda: "mine.py, line 1: SyntaxError" in user.notice)
    assert "half-step" in user.drawn.scores
