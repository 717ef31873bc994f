"""The papers' experiments: their files, the measures, and the verdicts."""

import csv
import dataclasses
import math
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

from app.config.presets import find_preset
from app.papers.evidence import Measurements, crossing
from app.papers.experiment import SEEDS, Check, PaperClaim, SweepPlan, find_experiments
from app.papers.report import PaperResult, measured, report
from app.papers.verdicts import Verdict, judge
from app.sweeps.scheduler import advance
from app.sweeps.sweep import Limits
from tests.support.lettering import legible_pages
from tests.support.pools import Inline
from tests.support.running import PAPERS, call

FIGURES = {
    "coded-ofdm": [3, 4, 5, 6, 7], "uncoded-ofdm": [2, 3, 4], "ksp-ofdm": [2, 3, 4],
    "stbc-ofdm": [3, 4, 5, 6, 7, 8], "mc-cdma": [5, 6, 7, 8, 9, 10, 11],
}  # fmt: skip


def finished(sweep):
    *_, last = advance(sweep.start(), Inline())
    return last.points


@pytest.fixture(scope="module")
def white_noise():
    settings = {"code": "none", "channel": "awgn", "iterations": 2}
    vary = {"modulation": "bpsk, qpsk", "snr": "0:9:1.5"}
    plan = SweepPlan(["pilots", "cl-em", "perfect"], vary, 512, settings=settings)
    return {"awgn": finished(plan.sweep(find_preset("coded-ofdm"), quick=False))}


def test_measures_give_what_theory_says(white_noise):
    measure = Measurements(white_noise, SEEDS).measure
    assert measure("frames('awgn perfect modulation=bpsk snr_db=3')") == 512
    assert measure("ber('awgn perfect modulation=bpsk snr_db=0')") == pytest.approx(
        norm.sf(2**0.5), rel=0.03
    )
    gap = "gap(1e-2, 'awgn perfect modulation=qpsk', 'awgn perfect modulation=bpsk')"
    assert measure(gap) == pytest.approx(3.01, abs=0.15)
    # Where BPSK has Q(x), QPSK has Q(x / √2).
    ratio = norm.sf(norm.isf(1e-2) / 2**0.5) / 1e-2
    assert measure(gap.replace("gap", "ratio")) == pytest.approx(ratio, rel=0.06)
    start = "mse('awgn cl-em iteration=0 snr_db=3..6')"
    assert measure(f"mean({start} / mcrb('awgn pilots snr_db=3..6'))") == pytest.approx(
        16, rel=0.05
    )
    qpsk = "'awgn perfect modulation=qpsk'"
    assert measure(f"first(snr_db({qpsk}), ber({qpsk}) < 0.03)") == 6


def test_a_crossing_is_interpolated_and_never_extrapolated():
    assert crossing([0, 2, 4], np.array([1e-1, 1e-2, 1e-4]), 1e-3) == pytest.approx(3)
    assert crossing([0, 2], np.array([2e-3, 0]), 1e-3) == pytest.approx(1)
    assert math.isnan(crossing([0, 2], np.array([1e-1, 1e-2]), 1e-3))
    assert math.isnan(crossing([0, 2], np.array([1e-4, 1e-5]), 1e-3))


def test_verdicts_follow_the_data(white_noise):
    ratio = (
        "ber('awgn pilots modulation=qpsk snr_db=6') / ber('awgn perfect modulation=qpsk snr_db=6')"
    )
    true, false = Check("worse", ratio, least=1.02), Check("better", ratio, most=0.98)
    unknown = Check(
        "off the grid", "gap(1e-9, 'awgn pilots modulation=qpsk', 'awgn perfect modulation=qpsk')"
    )
    claims = [PaperClaim("", checks) for checks in ([true], [true, false], [false], [unknown])]
    judged = judge(claims, white_noise)
    assert [each.verdict() for each in judged] == [
        Verdict.REPRODUCED, Verdict.PARTLY, Verdict.NOT, Verdict.NOT,
    ]  # fmt: skip
    assert measured(judged[2].findings[0]).endswith("(≤ 0.98: missed)")
    assert "could not be measured" in measured(judged[3].findings[0])


def test_either_of_two_limits_is_enough_and_only_a_miss_gets_its_cause(white_noise):
    curves = "(1e-2, 'awgn perfect modulation=qpsk', 'awgn perfect modulation=bpsk')"
    claims = [
        PaperClaim("", [Check("ratio", f"ratio{curves}", least=9, otherwise=gap)], cause=cause)
        for gap, cause in [
            (Check("gap", f"gap{curves}", least=1), "Needless."),
            (Check("gap", f"gap{curves}", least=4), "Twice the bits cost 3 dB."),
        ]
    ]
    judged = judge(claims, white_noise)
    assert [each.verdict() for each in judged] == [Verdict.REPRODUCED, Verdict.NOT]
    text = report([PaperResult(find_experiments("ksp-ofdm")[0], judged, [])], quick=False)
    assert "(≥ 9: missed), or gap: 3" in text and "Twice" in text and "Needless" not in text


def test_the_manual_has_every_claim_a_cause_for_each_miss_and_the_readme_their_count():
    page = Path("docs/results.md").read_text("utf-8").splitlines()
    rows = [line for line in page if line.startswith("| ") and line.endswith("** |")]
    claims = [claim for each in find_experiments("all") for claim in each.claims]
    for claim, row in zip(claims, rows, strict=True):
        assert row.startswith(f"| {claim.says}")
        missed = "not reproduced**" in row or "partly**" in row
        assert missed == bool(claim.cause) and claim.cause in row
    first = Counter(re.search(r"\| \*\*(?:\w+: )?([\w ]+)\*\*", row)[1] for row in rows)
    count = "{reproduced} are reproduced, {partly} partly and {not reproduced} not".format(**first)
    assert count in " ".join(Path("README.md").read_text("utf-8").split())


def test_each_reading_has_its_own_verdict_and_a_time_has_none(white_noise):
    frames = "frames('awgn perfect modulation=bpsk snr_db=3')"
    few, many = Check("", frames, most=9, reading="few"), Check("", frames, least=9, reading="many")
    timed = Check("", frames, most=9, timed=True)
    claims = [PaperClaim("", checks) for checks in ([few, many, timed], [timed])]
    split, unjudged = judge(claims, white_noise)
    assert split.in_words(["few", "many"]) == ["few: not reproduced", "many: reproduced"]
    assert unjudged.in_words(["few", "many"]) == ["not judged"]


def test_the_standard_error_of_a_mean_is_that_of_its_seeds(white_noise):
    chosen = "awgn pilots modulation=qpsk snr_db=6"
    by_seed = [
        row["mse"] for row in Measurements(white_noise, SEEDS).select(f"{chosen} seed=all").rows
    ]
    check = Check("", f"mse('{chosen}')", most=np.mean(by_seed))
    (finding,) = judge([PaperClaim("", [check])], white_noise)[0].findings
    assert finding.value == pytest.approx(np.mean(by_seed))
    assert finding.error == pytest.approx(np.std(by_seed, ddof=1) / 2)
    assert finding.close


@pytest.mark.parametrize("paper", PAPERS)
def test_every_figure_and_claim_asks_for_points_that_its_sweeps_have(paper):
    (experiment,) = find_experiments(paper)
    names = [plan.name for plan in experiment.figures]
    assert [name for name in names if "table" not in name] == [f"fig{n}" for n in FIGURES[paper]]

    points = {}
    for name, plan in experiment.sweeps.items():
        # One point is run, and its frames stand in for those of the others that can take them.
        sweep = plan.sweep(experiment.preset, quick=True)
        axes = {key: values[-1:] for key, values in sweep.axes.items()}
        (one,) = finished(dataclasses.replace(sweep, axes=axes, limits=Limits(1, 64)))
        every = dataclasses.replace(sweep, axes={**sweep.axes, "seed": [1]}).start()
        points[name] = [point.having(one.tally) for point in every]
    evidence = Measurements(points, [1])

    for panel in (panel for plan in experiment.figures for panel in plan.panels):
        for entry in panel.curves:
            rows = evidence.select(f"{entry.partition(' as ')[0]} {panel.where}").rows
            assert {panel.x, panel.y} <= rows[0].keys()
    checks = [check for claim in experiment.claims for check in claim.checks]
    for check in checks + [each.otherwise for each in checks if each.otherwise]:
        assert math.isfinite(check.least) or math.isfinite(check.most)
        assert isinstance(evidence.measure(check.measure), float)


def test_reproduce_writes_figures_their_numbers_and_a_report(tmp_path):
    folder = tmp_path / "new" / "ksp"
    with legible_pages():
        result = call("reproduce ksp-ofdm --quick -o", folder)
    assert result.exit_code == 0, result.stderr
    for number in FIGURES["ksp-ofdm"]:
        stem = folder / f"ksp-ofdm-fig{number}"
        assert stem.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
        assert stem.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
    with (folder / "ksp-ofdm-fig3.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["estimator"] == "pilots"]
    assert len(rows) == 7
    for row in rows:
        assert float(row["mse"]) == pytest.approx(0.8 / (int(row["pilots"]) - 7), rel=0.25)

    text = (folder / "report-ksp-ofdm.md").read_text("utf-8")
    verdicts = {line.split(" | ")[0]: line for line in text.splitlines()}
    assert "**reproduced**" in verdicts["| At low SNR, EM has a lower MSE than hard decisions."]
    assert (
        "**not reproduced**"
        in verdicts["| EM has a lower BER than hard decisions only at high SNR."]
    )
    assert "quick run" in text

    again = call("reproduce ksp-ofdm --quick -o", folder)
    assert again.exit_code == 2 and "--force" in again.stderr
    (folder / "report-ksp-ofdm.md").unlink()
    full = call("reproduce ksp-ofdm -o", folder)
    assert full.exit_code == 2 and "limits" in full.stderr


@pytest.mark.parametrize(
    ("paper", "said"), [("room", "Choose from"), ("ksp", "ksp-ofdm"), ("all", "folder")]
)
def test_a_wrong_call_to_reproduce_gets_one_line(tmp_path, paper, said):
    (tmp_path / "file").write_text("")
    result = call(f"reproduce {paper} -o", tmp_path / "file")
    assert result.exit_code == 2 and said in result.stderr and len(result.stderr.splitlines()) == 1
